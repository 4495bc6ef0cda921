#include "tools/report/table.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/time/time.h"
#include "engine/base/text.h"

namespace roledb::report {
namespace {

// Wide tables on a terminal are aligned this many rows at a time.
constexpr size_t kRowsHeld = 2000;

// Whether a spreadsheet would read the cell as a formula. TSV is mostly read by programs, so there
// a sign or @ before a plain word, as in a handle, is left alone.
bool LooksLikeFormula(absl::string_view text, Style style) {
  text = absl::StripLeadingAsciiWhitespace(text);
  if (text.empty()) return false;
  if (text[0] == '=' || (text[0] == '"' && style == Style::kTsv)) return true;
  if (!absl::StrContains("+-@", text[0])) return false;
  return !std::all_of(text.begin() + 1, text.end(), [&](char c) {
    if (style == Style::kTsv) return absl::ascii_isalnum(c) || c == '_' || c == '.';
    return text[0] == '-' && absl::ascii_isdigit(c);
  });
}

size_t Characters(absl::string_view text) {
  return std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xc0) != 0x80; });
}

}  // namespace

std::string Exact(double value) {
  std::array<char, 32> digits = {};
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr};
}

std::string Decimal(double value) {
  std::array<char, 32> digits = {};
  const auto [end, error] =
      std::to_chars(digits.begin(), digits.end(), value, std::chars_format::fixed);
  return error == std::errc() ? std::string(digits.data(), end) : Exact(value);
}

std::string MarkdownText(absl::string_view text) {
  std::string out;
  for (const char c :
       absl::StrReplaceAll(Printable(text), {{"<", "&lt;"}, {">", "&gt;"}, {"&", "&amp;"}})) {
    if (absl::StrContains("\\`*_[]|~$", c)) out += '\\';
    out += c;
  }
  return out;
}

std::string XmlText(absl::string_view text) {
  std::string out;
  for (const char c : text) {
    if (absl::StrContains("<>&\"'\t\n\r", c)) {
      absl::StrAppend(&out, "&#", int{c}, ";");
    } else if (static_cast<uint8_t>(c) < ' ') {
      // XML has no way to hold the other control characters.
      out += Printable({&c, 1});
    } else {
      out += c;
    }
  }
  return out;
}

std::string IsoTime(int64_t micros) {
  return absl::FormatTime("%E4Y-%m-%dT%H:%M:%E*SZ", absl::FromUnixMicros(micros),
                          absl::UTCTimeZone());
}

Table& Table::Text(absl::string_view text) {
  std::string cell = style_ == Style::kMarkdown ? MarkdownText(text) : Printable(text);
  if (style_ == Style::kCsv) {
    // CSV has its own way to carry these.
    cell = absl::StrReplaceAll(cell, {{"\\\\", "\\"}, {"\\t", "\t"}, {"\\n", "\n"}, {"\\r", "\r"}});
  }
  if ((style_ == Style::kCsv || style_ == Style::kTsv) && LooksLikeFormula(cell, style_)) {
    cell.insert(0, "'");
  }
  if (style_ == Style::kCsv && cell.find_first_of(",;\"\t\r\n") != std::string::npos) {
    cell = absl::StrCat("\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), "\"");
  }
  Cell(cell, false);
  return *this;
}

Table& Table::Integer(int64_t value) {
  Cell(absl::AlphaNum(value).Piece(), true);
  return *this;
}

Table& Table::Real(double value) {
  const bool for_people = style_ == Style::kAligned || style_ == Style::kMarkdown;
  Cell(for_people ? absl::StrFormat("%.4f", value) : Exact(value), true);
  return *this;
}

void Table::Cell(absl::string_view text, bool number) {
  if (style_ == Style::kAligned) {
    if (column_ == 0) held_.emplace_back();
    held_.back().emplace_back(text);
    widths_.resize(std::max(widths_.size(), column_ + 1));
    numeric_.resize(widths_.size(), true);
    widths_[column_] = std::max(widths_[column_], Characters(text));
    if (rows_ > 0 && !number && !text.empty()) numeric_[column_] = false;
  } else {
    if (style_ == Style::kMarkdown) {
      line_ += column_ == 0 ? "| " : " | ";
    } else if (column_ > 0) {
      line_ += style_ == Style::kCsv ? ',' : '\t';
    }
    line_.append(text.data(), text.size());
  }
  ++column_;
}

absl::Status Table::EndRow() {
  const size_t columns = std::exchange(column_, 0);
  const bool header = rows_++ == 0;
  if (style_ == Style::kAligned) return held_.size() < kRowsHeld ? absl::OkStatus() : Finish();
  if (style_ == Style::kMarkdown) {
    line_ += header ? " |\n|" : " |";
    for (size_t i = 0; header && i < columns; ++i) line_ += "---|";
  }
  line_ += '\n';
  RETURN_IF_ERROR(output_.Write(line_));
  line_.clear();
  return absl::OkStatus();
}

absl::Status Table::Header(const std::vector<absl::string_view>& names) {
  for (const absl::string_view name : names) Text(name);
  return EndRow();
}

absl::Status Table::Finish() {
  for (const std::vector<std::string>& row : held_) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths_[i] - Characters(row[i]), ' ');
      absl::StrAppend(&line, numeric_[i] ? padding + row[i] : row[i] + padding, "  ");
    }
    RETURN_IF_ERROR(output_.Write(absl::StrCat(absl::StripTrailingAsciiWhitespace(line), "\n")));
  }
  held_.clear();
  return absl::OkStatus();
}

std::string NpyHeader(bool integers, size_t rows, size_t columns) {
  constexpr size_t kTextBytes = 118;  // With the ten bytes before it, a multiple of 64.
  std::string text =
      absl::StrFormat("{'descr': '<%c8', 'fortran_order': False, 'shape': (%d, %d), }",
                      integers ? 'i' : 'f', rows, columns);
  text.resize(kTextBytes - 1, ' ');
  return "\x93NUMPY" + std::string{1, 0, kTextBytes, 0} + text + "\n";
}

}  // namespace roledb::report

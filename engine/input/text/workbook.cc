#include "engine/input/text/workbook.h"

#include <cmath>
#include <map>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/time/time.h"
#include "engine/base/text.h"
#include "engine/input/text/unpackers.h"
#include "engine/input/text/xml.h"

namespace roledb {
namespace {

// Excel's own.
constexpr size_t kSheetRows = 1 << 20;
constexpr size_t kSheetColumns = 1 << 14;
// Shared texts and empty cells take more room in CSV than in the workbook.
constexpr size_t kLargestSheetText = 1 << 30;

// A character that XML cannot hold is written as _x000D_.
void AppendUnescaped(absl::string_view text, std::string& out) {
  for (size_t at = 0; (at = text.find("_x")) != absl::string_view::npos;) {
    uint32_t code = 0;
    const bool escape = text.size() >= at + 7 && text[at + 6] == '_' &&
                        absl::ascii_isxdigit(text[at + 2]) &&
                        absl::SimpleHexAtoi(text.substr(at + 2, 4), &code);
    absl::StrAppend(&out, text.substr(0, escape ? at : at + 2));
    if (escape) AppendUtf8(code, out);
    text.remove_prefix(escape ? at + 7 : at + 2);
  }
  absl::StrAppend(&out, text);
}

// A text is one piece, or runs in several styles. Its phonetic guide is no part of it.
std::string RichText(pugi::xml_node holder) {
  std::string text;
  for (const pugi::xml_node child : holder.children()) {
    if (LocalName(child) == "t") AppendUnescaped(child.text().get(), text);
    if (LocalName(child) == "r") AppendUnescaped(ChildNamed(child, "t").text().get(), text);
  }
  return text;
}

// Whether a number format has a day, a year or an hour, outside quotes and brackets.
bool ShowsDate(absl::string_view code) {
  char closing = 0;
  for (size_t i = 0; i < code.size(); ++i) {
    const char c = absl::ascii_tolower(code[i]);
    if (closing != 0) {
      if (c == closing) closing = 0;
    } else if (c == '"' || c == '[') {
      closing = c == '[' ? ']' : c;
    } else if (c == '\\' || c == '_') {
      ++i;
    } else if (c == 'd' || c == 'y' || c == 'h') {
      return true;
    }
  }
  return false;
}

// From the letters of a reference such as "AB7", counting from 1. 0 if it has none.
size_t ColumnOfReference(absl::string_view reference) {
  size_t column = 0;
  for (size_t i = 0; i < std::min<size_t>(reference.size(), 4); ++i) {
    if (!absl::ascii_isupper(reference[i])) break;
    column = column * 26 + (reference[i] - 'A' + 1);
  }
  return column;
}

absl::Status DamagedWorkbook(absl::string_view what) {
  return absl::InvalidArgumentError(absl::StrCat("the workbook is damaged: ", what));
}

class WorkbookReader {
 public:
  WorkbookReader(WorkbookFiles files, std::string path) : files_(files), path_(std::move(path)) {}

  absl::StatusOr<Sheet> Read(const std::string& wanted) {
    ASSIGN_OR_RETURN(const pugi::xml_node book, Load(path_));
    from_1904_ = ChildNamed(book, "workbookPr").attribute("date1904").as_bool();
    std::vector<std::string> names;
    std::vector<std::string> links;
    size_t chosen = SIZE_MAX;
    for (const pugi::xml_node sheet : ChildNamed(book, "sheets").children()) {
      if (LocalName(sheet) != "sheet") continue;
      if (!absl::EndsWithIgnoreCase(sheet.attribute("state").value(), "hidden"))
        chosen = std::min(chosen, names.size());
      names.emplace_back(sheet.attribute("name").value());
      links.emplace_back(
          sheet.find_attribute([](pugi::xml_attribute one) { return LocalName(one) == "id"; })
              .value());
    }
    if (!wanted.empty()) {
      ASSIGN_OR_RETURN(chosen, FindPart(names, wanted, "sheet"));
    }
    if (chosen == SIZE_MAX) return DamagedWorkbook("it has no sheet");
    RETURN_IF_ERROR(ReadLinks());
    const std::string path = parts_[links[chosen]];
    RETURN_IF_ERROR(ReadSharedTexts());
    RETURN_IF_ERROR(ReadStyles());
    ASSIGN_OR_RETURN(const pugi::xml_node sheet, Load(path));
    if (sheet.empty()) return DamagedWorkbook(Quoted(path) + " is missing");
    RETURN_IF_ERROR(ReadRows(ChildNamed(sheet, "sheetData")));
    if (csv_.empty() && names.size() > 1) {
      return absl::InvalidArgumentError(absl::StrCat("the sheet ", Quoted(names[chosen]),
                                                     " is empty (choose one of ", QuotedList(names),
                                                     Spelled(" with {sheet})")));
    }
    return Sheet{names[chosen], std::move(csv_)};
  }

 private:
  // The result lasts until the next call. It is empty if the file is.
  absl::StatusOr<pugi::xml_node> Load(absl::string_view path) {
    xml_.reset();
    ASSIGN_OR_RETURN(text_, files_(path));
    if (text_.empty()) return pugi::xml_node();
    xml_bytes_ += std::ssize(text_);
    const pugi::xml_parse_result parsed = xml_.load_buffer_inplace(
        text_.data(), text_.size(), pugi::parse_default | pugi::parse_ws_pcdata_single);
    if (!parsed) return DamagedWorkbook(absl::StrCat(Quoted(path), ": ", parsed.description()));
    return xml_.document_element();
  }

  // The workbook's relationships say where its other parts are. Their names are not fixed.
  absl::Status ReadLinks() {
    const std::string folder = path_.substr(0, path_.rfind('/') + 1);
    parts_ = {{"/sharedStrings", folder + "sharedStrings.xml"}, {"/styles", folder + "styles.xml"}};
    ASSIGN_OR_RETURN(const pugi::xml_node links,
                     Load(absl::StrCat(folder, "_rels/", path_.substr(folder.size()), ".rels")));
    for (const pugi::xml_node link : links.children()) {
      const std::string target = link.attribute("Target").value();
      const std::string type = link.attribute("Type").value();
      const std::string path = target.starts_with('/') ? target.substr(1) : folder + target;
      parts_[link.attribute("Id").value()] = path;
      if (const size_t slash = type.rfind('/'); slash != std::string::npos)
        parts_[type.substr(slash)] = path;
    }
    return absl::OkStatus();
  }

  absl::Status ReadSharedTexts() {
    ASSIGN_OR_RETURN(const pugi::xml_node list, Load(parts_["/sharedStrings"]));
    for (const pugi::xml_node item : list.children()) {
      if (LocalName(item) == "si") shared_.push_back(RichText(item));
    }
    return absl::OkStatus();
  }

  // A date is a number of days, which only its style tells from any other number.
  absl::Status ReadStyles() {
    ASSIGN_OR_RETURN(const pugi::xml_node styles, Load(parts_["/styles"]));
    // The built-in formats: Western, then Chinese, Japanese and Korean, and then Thai.
    absl::flat_hash_set<unsigned> dates;
    for (const auto& [first, last] :
         {std::pair(14U, 22U), {27U, 36U}, {50U, 58U}, {71U, 77U}, {81U, 81U}}) {
      for (unsigned id = first; id <= last; ++id) dates.insert(id);
    }
    for (const pugi::xml_node format : ChildNamed(styles, "numFmts").children()) {
      const unsigned id = format.attribute("numFmtId").as_uint();
      dates.erase(id);
      if (ShowsDate(format.attribute("formatCode").value())) dates.insert(id);
    }
    for (const pugi::xml_node style : ChildNamed(styles, "cellXfs").children()) {
      if (LocalName(style) == "xf")
        is_date_.push_back(dates.contains(style.attribute("numFmtId").as_uint()));
    }
    return absl::OkStatus();
  }

  absl::Status ReadRows(pugi::xml_node rows) {
    std::vector<std::pair<std::string, size_t>> lines;  // Each with its number of cells.
    size_t widest = 0;
    size_t bytes = 0;
    for (const pugi::xml_node row : rows.children()) {
      if (LocalName(row) != "row") continue;
      const size_t number = row.attribute("r").as_ullong(lines.size() + 1);
      if (number <= lines.size() || number > kSheetRows)
        return DamagedWorkbook(absl::StrCat("row ", number, " is out of place"));
      lines.resize(number);
      auto& [line, cells] = lines.back();
      ASSIGN_OR_RETURN(cells, ReadRow(row, bytes, line));
      widest = std::max(widest, cells);
      bytes += line.size();
    }
    while (!lines.empty() && lines.back().second == 0) lines.pop_back();
    // A sheet leaves out the empty cells at the end of a row, which CSV does not.
    for (const auto& [line, cells] : lines) {
      csv_.append(line).append(cells == 0 ? 0 : widest - cells, ',') += '\n';
      RETURN_IF_ERROR(CheckSize(csv_.size()));
    }
    return absl::OkStatus();
  }

  // Returns the number of the last cell that has a value.
  absl::StatusOr<size_t> ReadRow(pugi::xml_node row, size_t bytes_above, std::string& line) const {
    size_t column = 0;
    size_t written = 0;
    for (const pugi::xml_node cell : row.children()) {
      if (LocalName(cell) != "c") continue;
      const size_t stated = ColumnOfReference(cell.attribute("r").value());
      column = stated != 0 ? stated : column + 1;
      if (column <= written || column > kSheetColumns)
        return DamagedWorkbook("a cell is out of place");
      ASSIGN_OR_RETURN(const std::string value, ValueOf(cell));
      if (value.empty()) continue;
      line.append(column - std::max<size_t>(written, 1), ',').append(value);
      written = column;
      RETURN_IF_ERROR(CheckSize(bytes_above + line.size()));
    }
    return written;
  }

  absl::Status CheckSize(size_t bytes) const {
    if (bytes <= kLargestSheetText) return CheckExpansion(xml_bytes_, static_cast<int64_t>(bytes));
    return absl::ResourceExhaustedError(absl::StrCat(
        "the limit for a sheet's text is ", HumanBytes(kLargestSheetText), " (save it as CSV)"));
  }

  // As a field of CSV.
  absl::StatusOr<std::string> ValueOf(pugi::xml_node cell) const {
    const absl::string_view type = cell.attribute("t").as_string("n");
    const std::string value = ChildNamed(cell, "v").text().get();
    // An error such as #REF! is no value. In quotes, it still ends its row.
    if (type == "e") return "\"\"";
    if (type == "b") return value == "0" ? "FALSE" : "TRUE";
    const size_t style = cell.attribute("s").as_uint();
    if (double days = 0; type == "n" && absl::SimpleAtod(value, &days)) {
      const bool date = style < is_date_.size() && is_date_[style] && days >= 0 && days < 2.9e6;
      return date ? DateOf(days) : std::string(absl::StripAsciiWhitespace(value));
    }
    std::string text;
    if (type == "inlineStr") {
      text = RichText(ChildNamed(cell, "is"));
    } else if (size_t index = 0; type != "s") {
      AppendUnescaped(value, text);
    } else if (absl::SimpleAtoi(value, &index) && index < shared_.size()) {
      text = shared_[index];
    } else if (!value.empty()) {
      return DamagedWorkbook("a cell's text is missing");
    }
    if (text.empty()) return text;
    return absl::StrCat("\"", absl::StrReplaceAll(text, {{"\"", "\"\""}}), "\"");
  }

  std::string DateOf(double days) const {
    // Not the 31st, as Excel takes 1900 for a leap year.
    const absl::CivilDay first =
        from_1904_ ? absl::CivilDay(1904, 1, 1) : absl::CivilDay(1899, 12, 30);
    const absl::Time time = absl::FromCivil(first, absl::UTCTimeZone()) +
                            absl::Milliseconds(std::llround(days * 86'400'000));
    // Sheets write the end of a day so. As no time has that hour, it is refused and not misdated.
    if (days == 1) return "24:00:00";
    // Less than a day is a time of day, whose date is in another cell.
    return absl::FormatTime(days < 1 ? "%H:%M:%E*S" : "%Y-%m-%d %H:%M:%E*S", time,
                            absl::UTCTimeZone());
  }

  WorkbookFiles files_;
  std::string path_;
  // Paths, by the id of a relationship and by the last part of its type, as in "/styles".
  std::map<std::string, std::string> parts_;
  std::string text_;
  pugi::xml_document xml_;
  int64_t xml_bytes_ = 0;
  bool from_1904_ = false;
  std::vector<std::string> shared_;
  std::vector<bool> is_date_;  // By style.
  std::string csv_;
};

}  // namespace

absl::StatusOr<Sheet> ReadSheet(WorkbookFiles files, const std::string& path,
                                const std::string& wanted) {
  return WorkbookReader(files, path).Read(wanted);
}

std::string WorkbookPathAmong(std::span<const std::string> names) {
  constexpr absl::string_view kUsual = "xl/workbook.xml";
  if (std::find(names.begin(), names.end(), kUsual) != names.end()) return std::string(kUsual);
  // Of the parts in the folder xl, hardly any but the workbook has relationships.
  for (absl::string_view name : names) {
    if (absl::StartsWithIgnoreCase(name, "xl/_rels/") &&
        absl::EndsWithIgnoreCase(name, ".xml.rels"))
      return absl::StrCat("xl/", name.substr(9, name.size() - 14));
  }
  return "";
}

absl::StatusOr<size_t> FindPart(std::span<const std::string> names, const std::string& wanted,
                                absl::string_view noun) {
  for (const bool exact : {true, false}) {
    const auto found = std::find_if(names.begin(), names.end(), [&](absl::string_view name) {
      return exact ? name == wanted
                   : absl::EqualsIgnoreCase(name.substr(name.rfind('/') + 1), wanted);
    });
    if (found != names.end()) return found - names.begin();
  }
  if (size_t number = 0; absl::SimpleAtoi(wanted, &number) && number - 1 < names.size())
    return number - 1;
  return absl::InvalidArgumentError(
      absl::StrCat("no ", noun, " ", Quoted(wanted), " among ", QuotedList(names)));
}

}  // namespace roledb

// Zeek's tab-separated logs. Each #fields line starts a new table, so joined logs work.

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "engine/input/formats/format.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

// Zeek writes \xNN for a byte and \\ for a backslash.
std::string ZeekUnescape(absl::string_view text) {
  std::string out;
  for (size_t i = 0; i < text.size(); ++i) {
    const absl::string_view rest = text.substr(i);
    if (rest.size() >= 4 && absl::StartsWith(rest, "\\x") && absl::ascii_isxdigit(rest[2]) &&
        absl::ascii_isxdigit(rest[3])) {
      uint32_t byte = 0;
      if (absl::SimpleHexAtoi(rest.substr(2, 2), &byte)) out += static_cast<char>(byte);
      i += 3;
    } else {
      out += text[i];
      if (absl::StartsWith(rest, "\\\\")) ++i;
    }
  }
  return out;
}

// How many lines come before the one that names the columns. Nothing if the sample has none.
std::optional<int64_t> LinesAboveFields(const TextHead& head) {
  const auto lines = head.sample.lines;
  const auto fields = std::find_if(lines.begin(), lines.end(), [](const std::string& line) {
    return line.starts_with("#fields\t");
  });
  return fields == lines.end() ? std::nullopt : std::optional(fields - lines.begin());
}

class ZeekParser : public LineParser {
 public:
  ZeekParser(SourceContext& context, const TextHead& head)
      : context_(&context),
        lines_above_(context.options().skip() + LinesAboveFields(head).value_or(0)) {}

  absl::Status Skim(const Line& line) override {
    absl::string_view text = absl::StripTrailingAsciiWhitespace(line.text);
    if (!absl::ConsumePrefix(&text, "#")) return absl::OkStatus();
    context_->depends_on_order = true;
    if (absl::ConsumePrefix(&text, "separator ") && !text.empty()) separator_ = ZeekUnescape(text);
    std::vector<std::string> words = absl::StrSplit(text, separator_);
    if (words.size() < 2) return absl::OkStatus();
    if (words[0] == "unset_field") unset_ = words[1];
    if (words[0] == "empty_field") empty_ = words[1];
    if (words[0] != "fields") return absl::OkStatus();
    words.erase(words.begin());
    const auto columns = context_->Choose(words, {.wants_time = true, .ordered = false});
    // A follower goes on, and must not read the rows of this table by the columns of the last.
    width_ = 0;
    if (!columns.ok()) return Fatal(columns.status());
    columns_ = *columns;
    width_ = words.size();
    names_ = std::move(words);
    layout_ = NewCellLayout();
    context_->summary.set_header_line(line.number);
    return absl::OkStatus();
  }

  absl::Status Parse(const Line& line) override {
    if (absl::StripAsciiWhitespace(line.text).empty() || line.text[0] == '#') return Skim(line);
    if (line.number <= lines_above_)
      return absl::InvalidArgumentError("it stands above the #fields line");
    if (width_ == 0)
      return absl::FailedPreconditionError("a Zeek log needs a #fields line above its records");
    if (separator_.size() == 1) {
      SplitAt(line.text, separator_[0], cells_);
    } else {
      cells_ = absl::StrSplit(line.text, separator_);
    }
    if (cells_.size() != width_) {
      return absl::InvalidArgumentError(
          absl::StrCat("expected ", width_, " columns, as in #fields, found ", cells_.size()));
    }
    const bool has_escapes = std::memchr(line.text.data(), '\\', line.text.size()) != nullptr;
    Record parts;
    for (size_t part = 0; part < kParts; ++part) {
      if (columns_[part] == kNoColumn) continue;
      if (columns_[part] >= width_)
        return absl::FailedPreconditionError(
            absl::StrCat(FieldOf(part), ": the log has only ", width_, " columns"));
      const absl::string_view cell = cells_[columns_[part]];
      if (part != kTimePart && (cell == unset_ || (part != kOperationPart && cell == empty_))) {
        parts[part] = "";
        continue;
      }
      parts[part] = has_escapes ? unescaped_[part] = ZeekUnescape(cell) : cell;
    }
    return context_->EmitEvent({names_, cells_, layout_}, parts, Action::kAdd, true);
  }

  std::unique_ptr<LineParser> Fork(SourceContext& context) const override {
    auto fork = std::make_unique<ZeekParser>(*this);
    fork->context_ = &context;
    return fork;
  }

 private:
  SourceContext* context_;
  const int64_t lines_above_;
  std::string separator_ = "\t";
  std::string unset_ = "-";
  std::string empty_ = "(empty)";
  Columns columns_ = {};
  size_t width_ = 0;
  std::vector<std::string> names_;
  int64_t layout_ = 0;
  std::vector<absl::string_view> cells_;
  std::array<std::string, kParts> unescaped_;
};

bool LooksLikeZeek(const TextHead& head) {
  // A stray line may stand above the header.
  constexpr int64_t kLongestHeader = 10;
  if (LinesAboveFields(head).value_or(kLongestHeader) < kLongestHeader) return true;
  return std::any_of(head.comments.begin(), head.comments.end(), [](absl::string_view line) {
    return absl::StartsWith(line, "#separator ") || absl::StartsWith(line, "#fields\t");
  });
}

}  // namespace

Format ZeekFormat() {
  return {.id = v1::FORMAT_ZEEK,
          .recognises_text = LooksLikeZeek,
          .parse_lines = MakeLineParser<ZeekParser>};
}

}  // namespace roledb

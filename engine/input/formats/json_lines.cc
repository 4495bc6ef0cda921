// JSON Lines: an object or an array on each line.

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "engine/input/formats/json_record.h"

namespace roledb {
namespace {

class JsonLinesParser : public LineParser {
 public:
  JsonLinesParser(SourceContext& context, const TextHead& head) : updates_(context) {
    for (const std::string& line : head.sample.lines) {
      if (record_.Read(line).ok()) updates_.Foresee(record_);
    }
  }

  // The keys are chosen at the same record on every run.
  absl::Status Skim(const Line& line) override {
    if (!updates_.chosen() && record_.Read(line.text).ok()) updates_.Skim(record_);
    return absl::OkStatus();
  }

  absl::Status Parse(const Line& line) override {
    const absl::string_view text = absl::StripAsciiWhitespace(line.text);
    if (text.empty() || text[0] == '#') return absl::OkStatus();
    RETURN_IF_ERROR(record_.Read(text));
    return updates_.Emit(record_);
  }

 private:
  JsonRecord record_;
  JsonUpdates updates_;
};

// A log may start with the tail of a record, as a truncation leaves it, or with a line of text.
bool MostLinesAreObjects(const TextHead& head) {
  const auto lines = head.sample.lines;
  const size_t objects = std::count_if(lines.begin(), lines.end(), [](const std::string& line) {
    return line.starts_with("{\"") && absl::EndsWith(absl::StripTrailingAsciiWhitespace(line), "}");
  });
  // One object below a line of text is more likely a whole graph under a comment.
  return objects > 1 && 2 * objects > head.words.size();
}

// A line is an object, or an array that starts with a string or a number.
bool LooksLikeJsonLines(const TextHead& head) {
  if (MostLinesAreObjects(head)) return true;
  if (head.text.starts_with('{')) return head.Matches(R"(^\{\s*["}])");
  return head.text.starts_with('[') && head.first_line.back() == ']' &&
         head.Matches(R"(^\[\s*("|-?\d+\s*,))");
}

}  // namespace

Format JsonLinesFormat() {
  return {.id = v1::FORMAT_JSONL,
          .recognises_text = LooksLikeJsonLines,
          .parse_lines = MakeLineParser<JsonLinesParser>};
}

}  // namespace roledb

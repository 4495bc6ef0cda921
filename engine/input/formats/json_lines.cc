// JSON Lines: an object or an array on each line.

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "engine/input/formats/keyed_lines.h"

namespace roledb {
namespace {

absl::StatusOr<std::unique_ptr<LineParser>> MakeJsonLinesParser(SourceContext& context,
                                                                const TextHead& head) {
  const auto read = [](absl::string_view line, JsonRecord& record) { return record.Read(line); };
  return ParserOfKeyedLines(context, head, read, "it has no value");
}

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
          .parse_lines = MakeJsonLinesParser};
}

}  // namespace roledb

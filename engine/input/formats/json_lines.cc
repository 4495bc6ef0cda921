// JSON Lines: an object or an array on each line.

#include "absl/strings/ascii.h"
#include "engine/input/formats/json_record.h"

namespace roledb {
namespace {

class JsonLinesParser : public LineParser {
 public:
  JsonLinesParser(SourceContext& context, const Opening& opening) : updates_(context) {
    for (const std::string& line : opening.sample.lines) {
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

// A line is an object, or an array that starts with a string or a number.
bool LooksLikeJsonLines(const Opening& opening) {
  if (opening.text.starts_with('{')) return opening.Matches(R"(^\{\s*["}])");
  return opening.text.starts_with('[') && opening.first_line.back() == ']' &&
         opening.Matches(R"(^\[\s*("|-?\d+\s*,))");
}

}  // namespace

Format JsonLinesFormat() {
  return {.id = v1::FORMAT_JSONL,
          .recognises_text = LooksLikeJsonLines,
          .parse_lines = [](SourceContext& context,
                            const Opening& opening) -> absl::StatusOr<std::unique_ptr<LineParser>> {
            return std::make_unique<JsonLinesParser>(context, opening);
          }};
}

}  // namespace roledb

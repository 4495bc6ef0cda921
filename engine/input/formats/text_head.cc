#include "engine/input/formats/text_head.h"

#include <re2/re2.h>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "engine/input/formats/columns.h"
#include "engine/input/text/fields.h"

namespace roledb {

TextHead::TextHead(TextSample sample, absl::string_view name, const v1::InputOptions& options)
    : sample(sample), name(name), options(options) {
  guided = !options.source().empty() || !options.target().empty();
  for (size_t part = 0; part < kParts; ++part) guided |= IsNumber(Requested(options, part));
  for (const std::string& whole : sample.lines) {
    const absl::string_view line = absl::StripAsciiWhitespace(whole);
    if (line.empty()) continue;
    if (IsComment(line)) {
      if (text.empty()) comments.push_back(line);
      continue;
    }
    if (text.empty()) first_line = line;
    words.push_back(CellsOf(line, kBlanks));
    if (text.size() > 2000) continue;
    // A # after an odd number of quotes is inside a string, and starts no comment.
    const absl::string_view code = line.substr(0, std::min<size_t>(1000, line.find(" #")));
    absl::StrAppend(
        &text, std::count(code.begin(), code.end(), '"') % 2 == 0 ? code : line.substr(0, 1000),
        " ");
  }
}

bool TextHead::Matches(const char* pattern) const {
  return RE2::PartialMatch(text, RE2(pattern, RE2::Latin1));
}

bool TextHead::NameEndsWith(absl::string_view ending) const {
  absl::string_view plain = name;
  for (const absl::string_view packed : {".gz", ".zst", ".xz", ".bz2"})
    absl::ConsumeSuffix(&plain, packed);
  return absl::EndsWithIgnoreCase(plain, ending);
}

bool HasNetworkxStamp(std::span<const absl::string_view> comments) {
  return comments.size() >= 2 && absl::StartsWith(comments[1], "# GMT ");
}

Cells CellsOf(absl::string_view line, char delimiter) {
  Fields fields;
  if (fields.Split(line, delimiter) == Fields::Result::kTextAfterQuote) return {};
  return Cells(fields.all().begin(), fields.all().end());
}

}  // namespace roledb

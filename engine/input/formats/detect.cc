#include "engine/input/formats/detect.h"

#include <google/protobuf/io/coded_stream.h>
#include <re2/re2.h>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "engine/input/lines.h"
#include "engine/text.h"

namespace roledb {

v1::Format DetectFormat(std::span<const std::string> sample) {
  // The start of the text without comments, on one line.
  std::string start;
  absl::string_view first;
  for (const std::string& whole : sample) {
    const absl::string_view line = absl::StripAsciiWhitespace(whole);
    if (start.empty()) {
      if (absl::StartsWith(line, "#separator ") || absl::StartsWith(line, "#fields\t"))
        return v1::FORMAT_ZEEK;
      if (absl::StartsWithIgnoreCase(line, "%%MatrixMarket") ||
          absl::StartsWithIgnoreCase(line, "%MatrixMarket"))
        return v1::FORMAT_MTX;
    }
    if (line.empty() || line[0] == '#' || line[0] == '%') continue;
    if (start.empty()) first = line;
    const absl::string_view code = line.substr(0, std::min<size_t>(1000, line.find(" #")));
    absl::StrAppend(
        &start, std::count(code.begin(), code.end(), '"') % 2 == 0 ? code : line.substr(0, 1000),
        " ");
    if (start.size() > 2000) break;
  }
  const auto starts = [&](const char* pattern) {
    return RE2::PartialMatch(start, RE2(pattern, RE2::Latin1));
  };
  if (start.empty() || absl::ascii_isdigit(start[0])) return v1::FORMAT_EDGES;
  if (start[0] == '<' && starts(R"(^<(\?xml|!--|!DOCTYPE|(\w+:)?graphml))"))
    return v1::FORMAT_GRAPHML;
  if (start[0] == '*' && starts(R"(^(?i)\*(network|vertices)\s)")) return v1::FORMAT_PAJEK;
  if (start[0] == '{' && starts(R"(^\{\s*["}])")) return v1::FORMAT_JSONL;
  if (start[0] == '[' && first.back() == ']' && starts(R"(^\[\s*("|-?\d+\s*,))"))
    return v1::FORMAT_JSONL;
  if (absl::StrContains(start, "graph") && starts(R"(^(\w+\s+("[^"]*"|[\d.]+)\s+)*graph\s*\[)"))
    return v1::FORMAT_GML;
  return v1::FORMAT_EDGES;
}

absl::string_view UnreadableKind(absl::string_view head) {
  if (absl::StartsWith(head, "PK\x03\x04"))
    return "a zip archive or a spreadsheet (unpack it, or save it as CSV)";
  if (absl::StartsWith(head, "\x04\x22\x4d\x18")) return "lz4 data (unpack it)";
  if (absl::string_view rest = absl::StripLeadingAsciiWhitespace(head);
      absl::ConsumePrefix(&rest, "[") &&
      absl::StartsWith(absl::StripLeadingAsciiWhitespace(rest), "{")) {
    return "one JSON array, not JSON Lines (pipe it through `jq -c '.[]'`)";
  }
  if (absl::StartsWith(head, "SQLite format 3"))
    return "an SQLite database (the database comes first, then the files)";
  if (head.size() > 262 && head.substr(257, 5) == "ustar") return "a tar archive (unpack it)";
  return "";
}

absl::StatusOr<size_t> ParseDelimited(absl::string_view bytes, v1::Update& update) {
  constexpr size_t kLongestVarint = 10;
  google::protobuf::io::CodedInputStream in(
      reinterpret_cast<const uint8_t*>(bytes.data()),
      static_cast<int>(std::min(bytes.size(), kLongestVarint)));
  uint64_t length = 0;
  const bool sized = in.ReadVarint64(&length);
  if (!sized && bytes.size() < kLongestVarint) return 0;
  if (!sized || length > kMaxLineBytes)
    return absl::InvalidArgumentError("its length is past the limit of " +
                                      HumanBytes(kMaxLineBytes));
  const size_t prefix = in.CurrentPosition();
  if (bytes.size() < prefix + length) return 0;
  const google::protobuf::LogSilencer quiet;
  if (!update.ParseFromArray(bytes.data() + prefix, static_cast<int>(length))) update.Clear();
  return prefix + length;
}

bool StartsWithUpdate(absl::string_view head) {
  v1::Update update;
  // Text cannot pass for one: the target's tag, and the action's, are control characters.
  return head.size() > 2 && (head[1] == '\n' || head[2] == '\n') &&
         ParseDelimited(head, update).value_or(0) > 0 && !update.source().empty() &&
         (!update.target().empty() || update.action() == v1::Update::ACTION_ADD_NODE);
}

}  // namespace roledb

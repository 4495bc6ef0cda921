#include "engine/input/formats/unreadable.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"

namespace roledb {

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

}  // namespace roledb

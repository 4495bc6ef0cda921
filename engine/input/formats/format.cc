#include "engine/input/formats/format.h"

#include <re2/re2.h>

#include "absl/strings/ascii.h"
#include "engine/base/text.h"
#include "engine/input/text/fields.h"

namespace roledb {

absl::Status SourceContext::Emit(const std::array<std::optional<absl::string_view>, kParts>& parts,
                                 Action action) {
  if (const absl::string_view word = parts[kOperationPart].value_or(""); !word.empty()) {
    const std::optional<Action> named = ActionOf(word);
    if (!named) {
      return absl::InvalidArgumentError(
          absl::StrCat("the operation ", Quoted(word), " is none of add, +, remove, delete and -"));
    }
    action = *named;
  }
  Time time = kNoTime;
  if (const std::optional<absl::string_view>& text = parts[kTimePart]; text && *text != "-") {
    const bool knew_zone = times.assumed_utc;
    const bool knew_year = times.assumed_year;
    ASSIGN_OR_RETURN(time, times.Read(*text));
    if (std::exchange(first_time, false) && time > 20'000 * kSecond && time < 80'000 * kSecond &&
        time % kSecond != 0) {
      intake.Note(absl::StrCat(
          "the time ", Quoted(*text),
          " was read as seconds; if it is a spreadsheet's count of days, save it as a date"));
    }
    if (times.assumed_utc != knew_zone)
      intake.Note("times without an offset are read as UTC (--time-zone changes that)");
    if (times.assumed_year != knew_year) {
      intake.Note(
          "times without a year get the latest that is not after the file's last change (--year "
          "changes that)");
    }
  }
  return intake.Add(action, parts[kSourcePart].value_or(""), parts[kTargetPart].value_or(""), time);
}

absl::Status SourceContext::Unset() {
  intake.reply().set_unset_lines(intake.reply().unset_lines() + 1);
  return absl::OkStatus();
}

absl::Status SourceContext::Placed(const absl::Status& status) const {
  if (status.ok()) return status;
  return {status.code(), absl::StrCat(name, ":", status.message())};
}

Opening::Opening(std::span<const std::string> sample) {
  for (const std::string& whole : sample) {
    const absl::string_view line = absl::StripAsciiWhitespace(whole);
    if (line.empty()) continue;
    if (IsComment(line)) {
      if (text.empty()) comments.push_back(line);
      continue;
    }
    if (text.empty()) first_line = line;
    // A # after an odd number of quotes is inside a string, and starts no comment.
    const absl::string_view code = line.substr(0, std::min<size_t>(1000, line.find(" #")));
    absl::StrAppend(
        &text, std::count(code.begin(), code.end(), '"') % 2 == 0 ? code : line.substr(0, 1000),
        " ");
    if (text.size() > 2000) break;
  }
}

bool Opening::Matches(const char* pattern) const {
  return RE2::PartialMatch(text, RE2(pattern, RE2::Latin1));
}

}  // namespace roledb

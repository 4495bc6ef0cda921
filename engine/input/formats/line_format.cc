#include "engine/input/formats/line_format.h"

#include "engine/text.h"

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

}  // namespace roledb

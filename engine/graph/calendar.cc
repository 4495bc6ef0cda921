#include "engine/graph/calendar.h"

#include "absl/strings/ascii.h"
#include "engine/base/text.h"

namespace roledb {

absl::StatusOr<absl::TimeZone> FindTimeZone(const std::string& name) {
  absl::TimeZone zone = absl::UTCTimeZone();
  if (name.empty() ||
      (absl::ascii_isalpha(name[0]) && name.find_first_of(".:") == std::string::npos &&
       absl::LoadTimeZone(name, &zone)))
    return zone;
  return absl::InvalidArgumentError(
      absl::StrCat("unknown time zone ", Quoted(name), " (use a name such as Europe/Berlin)"));
}

Calendar::Calendar(Time length, absl::TimeZone zone)
    : length_(length), zone_(zone), is_utc_(zone == absl::UTCTimeZone()) {
  // Any fixed moment serves, as clocks change by whole hours nearly everywhere.
  constexpr int64_t kStartOf2020 = 1'577'836'800;
  if (is_utc_ || length <= 3600 * kSecond)
    fixed_offset_ = zone.At(absl::FromUnixSeconds(kStartOf2020)).offset * kSecond;
}

Time Calendar::Boundary(int64_t number) const {
  if (fixed_offset_) return number * length_ - *fixed_offset_;
  const absl::TimeZone::TimeInfo local =
      zone_.At(absl::CivilSecond() + number * (length_ / kSecond));
  // A time that the clock skips begins at the change, and one that it repeats at its first showing.
  return absl::ToUnixMicros(local.kind == absl::TimeZone::TimeInfo::SKIPPED ? local.trans
                                                                            : local.pre);
}

int64_t Calendar::NumberOf(Time time) const {
  const Time offset =
      fixed_offset_ ? *fixed_offset_ : zone_.At(absl::FromUnixMicros(time)).offset * kSecond;
  int64_t number = RoundDown(time + offset, length_) / length_;
  // A clock that is set back across a boundary does not go back into the period before.
  while (!fixed_offset_ && Boundary(number + 1) <= time) ++number;
  return number;
}

std::string Calendar::Name(Time boundary) const {
  const char* format = length_ % kDay == 0 ? "%E4Y-%m-%d"
                       : is_utc_           ? "%E4Y-%m-%dT%H:%M:%SZ"
                                           : "%E4Y-%m-%dT%H:%M:%S%Ez";
  return absl::FormatTime(format, absl::FromUnixMicros(boundary), zone_);
}

}  // namespace roledb

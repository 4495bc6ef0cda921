#include "engine/input/text/times.h"

#include <array>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "absl/time/clock.h"
#include "engine/base/text.h"
#include "engine/graph/calendar.h"
#include "engine/input/text/fields.h"
#include "engine/input/text/plain_times.h"

namespace roledb {
namespace {

const std::vector<std::string>& KnownTimeFormats() {
  static const auto* const kFormats = [] {
    auto* formats = new std::vector<std::string>;
    for (const char* stem : {"%Y-%m-%d%ET%H:%M:%E*S", "%Y-%m-%d %H:%M:%E*S", "%d/%b/%Y:%H:%M:%E*S",
                             "%Y/%m/%d %H:%M:%E*S", "%Y-%m-%d%ET%H:%M", "%Y-%m-%d %H:%M",
                             "%Y/%m/%d %H:%M", "%E4Y%m%d%ET%H%M%E*S", "%a, %d %b %Y %H:%M:%S",
                             "%a %b %d %H:%M:%E*S %Y", "%b %d %Y %H:%M:%E*S", "%d %b %Y %H:%M:%E*S",
                             "%a %Y-%m-%d %H:%M:%E*S", "%E4Y%m%d %H:%M:%E*S"}) {
      for (const char* offset : {" %Ez", ""}) formats->push_back(absl::StrCat(stem, offset));
    }
    formats->insert(formats->end(),
                    {"%Y-%m-%d", "%Y/%m/%d", "%b %d %H:%M:%E*S", "%b %d, %Y @ %H:%M:%E*S"});
    return formats;
  }();
  return *kFormats;
}

bool ContainsAny(const std::string& format, std::initializer_list<absl::string_view> parts) {
  return std::any_of(parts.begin(), parts.end(),
                     [&](absl::string_view part) { return absl::StrContains(format, part); });
}

bool ReadEpoch(absl::string_view text, int unit_digits, Time& time) {
  const size_t point = std::min(text.find('.'), text.size());
  int64_t whole = 0;
  double fraction = 0;
  if (!absl::SimpleAtoi(text.substr(0, point), &whole) || absl::StrContains(text, 'e') ||
      absl::StrContains(text, 'E')) {
    if (!absl::SimpleAtod(text, &fraction) || !(std::abs(fraction) < 9e18)) return false;
    whole = static_cast<int64_t>(fraction);
    fraction -= static_cast<double>(whole);
  } else if (point + 1 < text.size()) {
    if (!absl::SimpleAtod(text.substr(point), &fraction)) return false;
    if (text[0] == '-') fraction = -fraction;
  }
  time = TimeOfEpoch(whole, fraction, unit_digits);
  return true;
}

}  // namespace

absl::StatusOr<TimeReader> TimeReader::Make(const v1::InputOptions& options) {
  TimeReader reader;
  constexpr std::array<absl::string_view, 4> kUnits = {"s", "ms", "us", "ns"};
  const auto* unit = std::find(kUnits.begin(), kUnits.end(), options.time_format());
  if (unit != kUnits.end()) {
    reader.unit_digits_ = 3 * static_cast<int>(unit - kUnits.begin());
  } else {
    reader.format_ = options.time_format();
    if (const size_t at = reader.format_.find("%S.%f"); at != std::string::npos)
      reader.format_.replace(at, 5, "%E*S");
    // %Y would take all the digits of 20260701 for the year.
    if (const size_t at = reader.format_.find("%Y%"); at != std::string::npos)
      reader.format_.replace(at, 2, "%E4Y");
    if (ContainsAny(reader.format_, {"%Z"})) {
      return absl::InvalidArgumentError(Spelled(
          "{time_format}: zone names (%Z) are ambiguous; spell the name out and give {time_zone}"));
    }
  }
  reader.zone_given_ = !options.time_zone().empty();
  ASSIGN_OR_RETURN(reader.zone_, FindTimeZone(options.time_zone()));
  reader.year_ = static_cast<int>(std::min<uint32_t>(options.year(), 10'000));
  return reader;
}

absl::StatusOr<Time> TimeReader::Read(absl::string_view text) {
  if (format_.empty()) {
    if (const Time time = ReadPlainEpoch(text, unit_digits_); time != kNoTime)
      return previous = time;
    // The first time without an offset has a note, and one in a zone may be in a repeated hour.
    const bool is_utc_assumed = assumed_[kUtc];
    if (const Time time = unit_digits_ < 0 ? ReadPlainIsoTime(text, is_utc_assumed) : kNoTime;
        time != kNoTime)
      return previous = time;
  }
  ASSIGN_OR_RETURN(previous, ReadAny(text));
  return previous;
}

// As in 20260701, 202607011200 and 20260701120000. A count of seconds or milliseconds passes
// through such numbers too, but then the time before it was in the 1970s.
bool TimeReader::ReadCompactDate(absl::string_view text, Time& time) {
  if ((text.size() != 8 && text.size() != 12 && text.size() != 14) || unit_digits_ >= 0 ||
      text < "1900" || text >= "2100" || !AllDigits(text))
    return false;
  constexpr Time kTenYears = 3652 * kDay;
  has_used_previous |= !assumed_[kCompactDate];
  if (!assumed_[kCompactDate] && previous >= 0 && previous < kTenYears) return false;
  if (!Parse(std::string("%E4Y%m%d%H%M%S").substr(0, text.size()), text, time)) return false;
  if (Assume(kCompactDate)) {
    notes_.push_back(absl::StrCat("times such as ", Quoted(text),
                                  " are read as dates (if they count ",
                                  Spelled("from 1970, {time_format} gives their unit)")));
  }
  return true;
}

// As in "10:00:00 CET". Such names are ambiguous, so it must be a name of the user's zone. It also
// tells the two repeated hours apart.
absl::StatusOr<Time> TimeReader::ReadInNamedZone(const std::string& text, const std::string& name) {
  ASSIGN_OR_RETURN(const Time time, ReadAny(text));
  const auto local = zone_.At(absl::ToCivilSecond(absl::FromUnixMicros(time), zone_));
  for (const absl::Time second : {local.pre, local.post}) {
    if (zone_.At(second).zone_abbr == name) return absl::ToUnixMicros(second) + time % kSecond;
  }
  return absl::InvalidArgumentError(
      absl::StrCat("the time ", Quoted(text), " is in the zone ", name,
                   Spelled(" (give a {time_zone} that has that name)")));
}

absl::StatusOr<Time> TimeReader::ReadAny(absl::string_view text) {
  text = absl::StripSuffix(absl::StripPrefix(absl::StripAsciiWhitespace(text), "["), "]");
  Time time = kNoTime;
  if (!format_.empty()) {
    if (Parse(format_, text, time)) return time;
    return absl::InvalidArgumentError(absl::StrCat("the time ", Quoted(text), " does not fit ",
                                                   Spelled("{time_format} "), Quoted(format_)));
  }
  // PowerShell's JSON.
  if (absl::string_view millis = text; absl::ConsumePrefix(&millis, "/Date(") &&
                                       absl::ConsumeSuffix(&millis, ")/") && IsNumber(millis) &&
                                       ReadEpoch(millis, 3, time)) {
    return time;
  }
  if (IsNumber(text) && ReadEpoch(text, unit_digits_, time)) {
    Time date = time;
    return ReadCompactDate(text, date) ? date : time;
  }
  // Formats that start with a year would take the day of 01/02/03 for one.
  const size_t digits =
      std::find_if_not(text.begin(), text.end(), absl::ascii_isdigit) - text.begin();
  const bool day_or_month =
      digits > 0 && digits < 3 && digits + 1 < text.size() && absl::ascii_isdigit(text[digits + 1]);
  if (unit_digits_ < 0 && !day_or_month && text.size() < 100) {
    std::string tidy(text);
    absl::StrReplaceAll({{" GMT+", " +"}, {" GMT-", " -"}, {" UTC+", " +"}, {" UTC-", " -"}},
                        &tidy);
    if (absl::EndsWith(tidy, "UTC") || absl::EndsWith(tidy, "GMT"))
      tidy.replace(tidy.size() - 3, 3, "Z");
    const size_t name = tidy.find_last_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ") + 1;
    if (name > 8 && tidy[name - 1] == ' ' && tidy.size() >= name + 3 && tidy.ends_with('T'))
      return ReadInNamedZone(tidy.substr(0, name - 1), tidy.substr(name));
    if (digits == 4) std::replace(tidy.begin(), tidy.end(), ',', '.');
    const std::vector<std::string>& formats = KnownTimeFormats();
    if (Parse(formats[last_format_], tidy, time)) return time;
    for (size_t i = 0; i < formats.size(); ++i) {
      if (!Parse(formats[i], tidy, time)) continue;
      last_format_ = i;
      return time;
    }
  }
  // PowerShell writes its tables so in the United States.
  const bool has_half_day = absl::EndsWith(text, " AM") || absl::EndsWith(text, " PM");
  return absl::InvalidArgumentError(absl::StrCat(
      day_or_month ? "cannot tell day from month in the time " : "cannot read the time ",
      Quoted(text), Spelled(" (give {time_format}, such as \""),
      has_half_day ? "%m/%d/%Y %I:%M:%S %p" : "%d/%m/%Y %H:%M", "\")"));
}

// In the latest year that puts the time before `ceiling`. 29 February may need eight tries.
bool TimeReader::ParseBefore(const std::string& format, absl::string_view text, Time ceiling,
                             Time& time) const {
  const int64_t latest = absl::ToCivilYear(absl::FromUnixMicros(ceiling), zone_).year();
  for (int64_t year = latest; year >= latest - 8; --year) {
    absl::Time parsed;
    if (!absl::ParseTime("%Y " + format, absl::StrCat(year, " ", text), zone_, &parsed, nullptr))
      continue;
    time = absl::ToUnixMicros(parsed);
    if (time >= kEarliestTime && time <= std::min(ceiling, kLatestTime)) return true;
  }
  return false;
}

bool TimeReader::ParseWithoutYear(const std::string& format, absl::string_view text, Time& time) {
  constexpr Time kLeap = 30 * kDay;
  constexpr Time kNear = 7 * kDay;
  if (year_ == 0) {
    const Time now = written == kNoTime ? absl::ToUnixMicros(absl::Now()) : written;
    if (!ParseBefore(format, text, now + 2 * kDay, time)) return false;
    if (Assume(kYear)) {
      notes_.push_back(
          Spelled("times without a year get the latest that is not after the file's last change "
                  "({year} changes that)"));
    }
    return true;
  }
  has_used_previous = true;
  if (previous == kNoTime) {
    const absl::Time end = absl::FromCivil(absl::CivilYear(year_ + 1), zone_);
    return ParseBefore(format, text, absl::ToUnixMicros(end) - 1, time);
  }
  // A machine that has just started may say 1 January. That looks like a new year, until the log
  // goes on where it was.
  if (before_leap != kNoTime && ParseBefore(format, text, before_leap + kNear, time) &&
      time > before_leap - kNear) {
    before_leap = leapt_to_ = kNoTime;
    if (Assume(kWrongClock)) {
      notes_.push_back(absl::StrCat("the lines before the time ", Quoted(text),
                                    " seem to be from a wrong clock, and do not change the year"));
    }
    return true;
  }
  if (!ParseBefore(format, text, previous + 300 * kDay, time)) return false;
  if (leapt_to_ == kNoTime) leapt_to_ = previous;
  if (before_leap != kNoTime && time > leapt_to_ + kNear) before_leap = kNoTime;
  if (before_leap == kNoTime && std::abs(time - previous) > kLeap) {
    before_leap = previous;
    leapt_to_ = time;
  }
  return true;
}

// When summer time ends, the clock shows one hour twice. `time` is in the first of them, and is
// moved to the second if the log would otherwise run backwards by more than its lines may be out of
// order.
Time TimeReader::SettleRepeatedHour(absl::string_view text, Time time) {
  constexpr Time kDisorder = 10 * 60 * kSecond;
  const auto local = zone_.At(absl::ToCivilSecond(absl::FromUnixMicros(time), zone_));
  if (local.kind != absl::TimeZone::TimeInfo::REPEATED) return time;
  has_used_previous = true;
  if (Assume(kRepeatedHour)) {
    notes_.push_back(absl::StrCat("the clock shows times such as ", Quoted(text),
                                  " twice; the order of the lines decides which is meant"));
  }
  const bool is_second = previous != kNoTime && time < previous - kDisorder;
  return is_second ? time + absl::ToInt64Microseconds(local.post - local.pre) : time;
}

bool TimeReader::Parse(const std::string& format, absl::string_view text, Time& time) {
  if (ContainsAny(format, {"%Y", "%E4Y", "%y", "%F", "%D", "%s", "%c"})) {
    absl::Time parsed;
    if (!absl::ParseTime(format, text, zone_, &parsed, nullptr)) return false;
    time = std::clamp(absl::ToUnixMicros(parsed), kEarliestTime - 1, kLatestTime + 1);
  } else if (!ParseWithoutYear(format, text, time)) {
    return false;
  }
  if (ContainsAny(format, {"%z", "%Ez", "%E*z", "%s"})) return true;
  if (zone_given_) {
    time = SettleRepeatedHour(text, time);
  } else if (Assume(kUtc)) {
    notes_.push_back(Spelled("times without an offset are read as UTC ({time_zone} changes that)"));
  }
  return true;
}

}  // namespace roledb

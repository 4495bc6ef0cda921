#include "engine/input/text/plain_times.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

namespace roledb {
namespace {

constexpr size_t kMostFractionDigits = 9;

// Takes up to `most` digits from the front of the text, and returns how many it took.
size_t TakeDigits(absl::string_view& text, size_t most, int64_t& value) {
  const size_t limit = std::min(most, text.size());
  size_t count = 0;
  for (value = 0; count < limit && text[count] >= '0' && text[count] <= '9'; ++count)
    value = 10 * value + (text[count] - '0');
  text.remove_prefix(count);
  return count;
}

bool TakeCharacter(absl::string_view& text, char wanted) {
  if (text.empty() || text[0] != wanted) return false;
  text.remove_prefix(1);
  return true;
}

bool TakeTwoDigits(absl::string_view& text, int64_t limit, int64_t& value) {
  return TakeDigits(text, 2, value) == 2 && value < limit;
}

// Takes a point and the digits after it, if they are there, as billionths. False for a bare point.
bool TakeFraction(absl::string_view& text, int64_t& billionths) {
  static constexpr std::array<int64_t, kMostFractionDigits + 1> kScales = {
      0, 100'000'000, 10'000'000, 1'000'000, 100'000, 10'000, 1000, 100, 10, 1};
  billionths = 0;
  if (!TakeCharacter(text, '.')) return true;
  const size_t digits = TakeDigits(text, kMostFractionDigits, billionths);
  billionths *= kScales[digits];
  return digits > 0;
}

// In seconds east of Greenwich. The offset must be all of the text.
std::optional<int64_t> OffsetOf(absl::string_view text, bool is_utc) {
  if (text == "Z" || (text.empty() && is_utc)) return 0;
  const bool is_west = TakeCharacter(text, '-');
  int64_t hours = 0;
  int64_t minutes = 0;
  if ((!is_west && !TakeCharacter(text, '+')) || !TakeTwoDigits(text, 24, hours))
    return std::nullopt;
  TakeCharacter(text, ':');
  if (!TakeTwoDigits(text, 60, minutes) || !text.empty()) return std::nullopt;
  return (is_west ? -60 : 60) * (60 * hours + minutes);
}

}  // namespace

Time TimeOfEpoch(int64_t whole, double fraction, int unit_digits) {
  constexpr std::array<int64_t, 4> kNanoseconds = {1'000'000'000, 1'000'000, 1000, 1};
  const double size = std::abs(static_cast<double>(whole));
  const int unit = unit_digits >= 0
                       ? unit_digits / 3
                       : (size >= 1e11 ? 1 : 0) + (size >= 1e14 ? 1 : 0) + (size >= 1e17 ? 1 : 0);
  const __int128_t nanos = __int128_t{whole} * kNanoseconds[unit] +
                           std::llround(fraction * static_cast<double>(kNanoseconds[unit]));
  // Dividing 128 bits is slow.
  if (nanos == static_cast<int64_t>(nanos)) return static_cast<int64_t>(nanos) / 1000;
  return static_cast<Time>(
      std::clamp<__int128_t>(nanos / 1000, kEarliestTime - 1, kLatestTime + 1));
}

Time ReadPlainEpoch(absl::string_view text, int unit_digits) {
  constexpr size_t kDigitsThatFit = 18;
  int64_t whole = 0;
  int64_t billionths = 0;
  const size_t digits = TakeDigits(text, kDigitsThatFit, whole);
  const bool may_be_date = digits == 8 || digits == 12 || digits == 14;
  if (digits == 0 || may_be_date || !TakeFraction(text, billionths) || !text.empty())
    return kNoTime;
  return TimeOfEpoch(whole, static_cast<double>(billionths) / 1e9, unit_digits);
}

Time ReadPlainIsoTime(absl::string_view text, bool is_utc) {
  int64_t year = 0;
  int64_t month = 0;
  int64_t day = 0;
  int64_t hour = 0;
  int64_t minute = 0;
  int64_t second = 0;
  int64_t billionths = 0;
  const bool has_date = TakeDigits(text, 4, year) == 4 && TakeCharacter(text, '-') &&
                        TakeTwoDigits(text, 13, month) && TakeCharacter(text, '-') &&
                        TakeTwoDigits(text, 32, day);
  if (!has_date || year < 2 || year > 9998 ||
      !(TakeCharacter(text, 'T') || TakeCharacter(text, ' ')))
    return kNoTime;
  const bool has_time = TakeTwoDigits(text, 24, hour) && TakeCharacter(text, ':') &&
                        TakeTwoDigits(text, 60, minute) && TakeCharacter(text, ':') &&
                        TakeTwoDigits(text, 60, second) && TakeFraction(text, billionths);
  const std::optional<int64_t> offset = has_time ? OffsetOf(text, is_utc) : std::nullopt;
  const std::chrono::year_month_day date(std::chrono::year(static_cast<int>(year)),
                                         std::chrono::month(month), std::chrono::day(day));
  if (!offset || !date.ok()) return kNoTime;
  const int64_t days = std::chrono::sys_days(date).time_since_epoch().count();
  return days * kDay + (3600 * hour + 60 * minute + second - *offset) * kSecond + billionths / 1000;
}

}  // namespace roledb

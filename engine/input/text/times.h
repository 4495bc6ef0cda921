// Reads event times. The machine's time zone is never consulted.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_TIMES_H_
#define ROLEDB_ENGINE_INPUT_TEXT_TIMES_H_

#include <array>
#include <string>
#include <utility>
#include <vector>

#include "absl/time/time.h"
#include "engine/graph/batch.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

class TimeReader {
 public:
  // INVALID_ARGUMENT for an unknown zone.
  static absl::StatusOr<TimeReader> Make(const v1::InputOptions& options);

  absl::StatusOr<Time> Read(absl::string_view text);

  // No event is much later than this; it settles the year of a time that states none.
  Time written = kNoTime;
  // The last time that was read. It settles what the next one leaves open, such as its year.
  Time previous = kNoTime;
  // Where times without a year stood before they leapt ahead, while they may yet return.
  Time before_leap = kNoTime;
  // Set whenever a time might have been read otherwise after another `previous`.
  bool has_used_previous = false;

  // What has had to be assumed since the last call. Each is said once.
  bool has_notes() const { return !notes_.empty(); }
  std::vector<std::string> TakeNotes() { return std::exchange(notes_, {}); }
  bool assumed_year() const { return assumed_[kYear]; }

 private:
  enum Assumption : uint8_t { kUtc, kYear, kCompactDate, kRepeatedHour, kWrongClock };

  absl::StatusOr<Time> ReadAny(absl::string_view text);
  absl::StatusOr<Time> ReadInNamedZone(const std::string& text, const std::string& name);
  bool ReadCompactDate(absl::string_view text, Time& time);
  bool Parse(const std::string& format, absl::string_view text, Time& time);
  bool ParseWithoutYear(const std::string& format, absl::string_view text, Time& time);
  bool ParseBefore(const std::string& format, absl::string_view text, Time ceiling,
                   Time& time) const;
  Time SettleRepeatedHour(absl::string_view text, Time time);
  // True the first time.
  bool Assume(Assumption assumption) { return !std::exchange(assumed_[assumption], true); }

  std::array<bool, kWrongClock + 1> assumed_ = {};
  std::vector<std::string> notes_;
  Time leapt_to_ = kNoTime;
  std::string format_;
  int unit_digits_ = -1;  // Of a number: 0 for seconds to 9 for nanoseconds, or -1 if not given.
  absl::TimeZone zone_ = absl::UTCTimeZone();
  bool zone_given_ = false;
  int year_ = 0;
  size_t last_format_ = 0;
};

// Whether a time that was read as seconds is more likely a spreadsheet's count of days.
inline bool IsSpreadsheetDate(Time time) {
  return time > 20'000 * kSecond && time < 80'000 * kSecond && time % kSecond != 0;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_TIMES_H_

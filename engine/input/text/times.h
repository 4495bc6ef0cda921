// Reads event times. The machine's time zone is never consulted.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_TIMES_H_
#define ROLEDB_ENGINE_INPUT_TEXT_TIMES_H_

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
  // The last time without a year, so that a year given for the first one can turn over.
  Time previous = kNoTime;
  // What had to be assumed so far.
  bool assumed_utc = false;
  bool assumed_year = false;

 private:
  bool Parse(const std::string& format, absl::string_view text, Time& time);
  bool ParseInYear(const std::string& format, absl::string_view text, int64_t year,
                   Time& time) const;

  std::string format_;
  int unit_digits_ = -1;  // Of a number: 0 for seconds to 9 for nanoseconds, or -1 if not given.
  absl::TimeZone zone_ = absl::UTCTimeZone();
  bool zone_given_ = false;
  int year_ = 0;
  size_t last_format_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_TIMES_H_

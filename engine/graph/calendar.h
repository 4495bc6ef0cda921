// Divides event time into periods of one length, by the clocks of one time zone.
#ifndef ROLEDB_ENGINE_GRAPH_CALENDAR_H_
#define ROLEDB_ENGINE_GRAPH_CALENDAR_H_

#include <optional>
#include <string>

#include "absl/time/time.h"
#include "engine/graph/batch.h"

namespace roledb {

// Only the system's own zones are found, and "" is UTC. A server passes names on, so one must not
// be able to pick a file.
absl::StatusOr<absl::TimeZone> FindTimeZone(const std::string& name);

// A period starts whenever the local clock shows a multiple of the length since 1970. So a day on
// which the clock changes has 23 or 25 hours. Periods of up to an hour keep their length instead,
// or one of them would take in all of a repeated hour.
class Calendar {
 public:
  // `length` is a positive number of whole seconds.
  explicit Calendar(Time length, absl::TimeZone zone = absl::UTCTimeZone());

  // The period that holds `time` runs from StartOf up to, but not including, EndOf.
  Time StartOf(Time time) const { return Boundary(NumberOf(time)); }
  Time EndOf(Time time) const { return Boundary(NumberOf(time) + 1); }
  // The local date of a boundary between whole days, and otherwise its time with the offset.
  std::string Name(Time boundary) const;

 private:
  int64_t NumberOf(Time time) const;
  Time Boundary(int64_t number) const;

  Time length_;
  absl::TimeZone zone_;
  bool is_utc_;
  // From UTC to local time, unless the periods follow changes of the clock.
  std::optional<Time> fixed_offset_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_CALENDAR_H_

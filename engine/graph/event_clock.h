// The present, by event time.
//
// It is the latest time seen, unless that is taken for the work of a wrong clock:
//
// - a time past tomorrow, by the wall clock;
// - one event that stands alone more than a year, and more than a window, after all others;
// - a few events more than a week, or a short window, after a busy stream. They count once the
//   stream follows them.
//
// Invariant: the present depends on which times have been seen, and not on their order. So it can
// move back, when a stream turns out to be busy after an event far ahead of it was believed.
#ifndef ROLEDB_ENGINE_GRAPH_EVENT_CLOCK_H_
#define ROLEDB_ENGINE_GRAPH_EVENT_CLOCK_H_

#include <span>
#include <string>
#include <vector>

#include "engine/graph/batch.h"

namespace roledb {

class EventClock {
 public:
  EventClock() = default;
  // From the three parts below.
  EventClock(Time latest, Time second_latest, absl::string_view packed_days);

  // False if `time` is past tomorrow, and was left out.
  bool Observe(Time time, Time wall_clock);
  // kNoTime if no time has been seen.
  Time Now(Time window) const;

  Time latest() const { return latest_; }
  Time second_latest() const { return second_latest_; }
  std::string PackDays() const;

 private:
  // The events of one day in UTC.
  struct Day {
    int64_t number = 0;
    Time latest = kNoTime;
    int64_t events = 0;
  };

  void Count(Time time);
  // The latest time of a busy stream that a few events are far ahead of, or kNoTime.
  Time LatestOfStreamLeftBehind(Time window) const;

  Time latest_ = kNoTime;
  Time second_latest_ = kNoTime;
  std::vector<Day> days_;  // The last that have events, ascending.
  int64_t events_ = 0;     // In all of them.
};

// The present as each event arrives, its own time included. It never runs backward, so it is no
// later than it turns out to be after any later event. The very first time is left out, as the
// second may show it to stand alone. `events` are all those of a batch, and the result is by their
// `order`.
std::vector<Time> ClockOnArrival(std::span<const Event> events, EventClock clock, Time window,
                                 Time wall_clock);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_EVENT_CLOCK_H_

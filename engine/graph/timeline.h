// What a graph remembers about event times, so that the order in which events arrive is irrelevant.
#ifndef ROLEDB_ENGINE_GRAPH_TIMELINE_H_
#define ROLEDB_ENGINE_GRAPH_TIMELINE_H_

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "engine/graph/batch.h"
#include "engine/graph/graph.h"
#include "engine/graph/weights.h"

namespace roledb {

// A time for each key, and the keys whose time has passed.
template <typename Key>
class Times {
 public:
  Time Get(const Key& key) const {
    const auto found = times_.find(key);
    return found == times_.end() ? kNoTime : found->second;
  }

  // kNoTime removes the key.
  void Set(const Key& key, Time time) {
    time == kNoTime ? void(times_.erase(key)) : void(times_.insert_or_assign(key, time));
  }

  // Removes and returns the keys whose time is `horizon` or earlier.
  std::vector<Key> TakeUntil(Time horizon) {
    std::vector<Key> keys;
    for (const auto& [key, time] : times_) {
      if (time <= horizon) keys.push_back(key);
    }
    for (const Key& key : keys) times_.erase(key);
    return keys;
  }

  std::vector<Key> Keys() const {
    std::vector<Key> keys;
    for (const auto& [key, time] : times_) keys.push_back(key);
    return keys;
  }

  bool empty() const { return times_.empty(); }

 private:
  absl::flat_hash_map<Key, Time> times_;
};

// The present, by event time: the latest time seen, unless that one event stands alone more than a
// year (and more than a window) after all others. Times past tomorrow are left out.
struct EventClock {
  Time latest = kNoTime;
  Time second_latest = kNoTime;

  // False if `time` was left out.
  bool Observe(Time time, Time wall_clock) {
    if (time > wall_clock + kDay) return false;
    second_latest = std::max(second_latest, std::min(latest, time));
    latest = std::max(latest, time);
    return true;
  }

  // For a moment that is known to have passed.
  void Reach(Time time) {
    latest = std::max(latest, time);
    second_latest = std::max(second_latest, time);
  }

  Time Now(Time window) const {
    const bool alone =
        second_latest != kNoTime && latest - second_latest > std::max(366 * kDay, window);
    return alone ? second_latest : latest;
  }
};

// The present as each event arrives, its own time included. It never runs backward: the very first
// time is left out, as the second may show it to stand alone.
inline std::vector<Time> ClockOnArrival(std::span<const Event> events, EventClock clock,
                                        Time window, Time wall_clock) {
  std::vector<Time> clocks;
  clocks.reserve(events.size());
  for (const Event& event : events) {
    if (event.time != kNoTime) clock.Observe(event.time, wall_clock);
    clocks.push_back(clock.second_latest == kNoTime ? kNoTime : clock.Now(window));
  }
  return clocks;
}

struct Timeline {
  Time window = kNoTime;
  EventClock clock;
  Times<Edge> edges;  // When each was last seen.
  // When a node was last seen other than on an edge that it still has.
  Times<NodeId> nodes;
  // When an edge, or with kAnyKind all of two nodes', was last removed. An addition from before
  // then has no effect.
  Times<NamedEdge> removals;
  Weights weights;

  // By `now`, what was last seen at this time or earlier has expired. kNoTime if nothing can have.
  Time HorizonAt(Time now) const {
    return window == kNoTime || now == kNoTime ? kNoTime : now - window;
  }
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_TIMELINE_H_

// What a graph remembers about event times, so that the order in which events arrive is irrelevant.
#ifndef ROLEDB_ENGINE_GRAPH_TIMELINE_H_
#define ROLEDB_ENGINE_GRAPH_TIMELINE_H_

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "engine/graph/batch.h"
#include "engine/graph/event_clock.h"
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

  void Reserve(size_t keys) { times_.reserve(keys); }
  bool empty() const { return times_.empty(); }

 private:
  absl::flat_hash_map<Key, Time> times_;
};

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

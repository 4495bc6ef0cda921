// Updates that commit together. A batch is independent of any graph until it is applied.
#ifndef ROLEDB_ENGINE_GRAPH_BATCH_H_
#define ROLEDB_ENGINE_GRAPH_BATCH_H_

#include <cstdint>
#include <limits>
#include <vector>

#include "engine/base/status.h"
#include "engine/graph/names.h"

namespace roledb {

// Microseconds since 1970, UTC.
using Time = int64_t;
inline constexpr Time kNoTime = std::numeric_limits<Time>::min();
inline constexpr Time kSecond = 1'000'000;
inline constexpr Time kDay = 86'400 * kSecond;
// The years 1 to 9999, which leaves room for sums and differences.
inline constexpr Time kEarliestTime = -62'135'596'800 * kSecond;
inline constexpr Time kLatestTime = 253'402'300'799 * kSecond;

enum class Action : uint8_t { kAdd, kRemove, kDeclare };

struct Event {
  NodeId source = 0;  // Numbers in the batch's own Names.
  NodeId target = 0;
  Time time = kNoTime;
  uint32_t order = 0;  // The place in the batch.
  Action action = Action::kAdd;
};

struct Attribute {
  std::string node;
  std::string name;
  std::string value;
};

class Batch {
 public:
  // Fails, and adds no event, if an id or the time is invalid.
  absl::Status Add(Action action, absl::string_view source, absl::string_view target,
                   Time time = kNoTime);
  // Adds a node without an edge.
  absl::Status Declare(absl::string_view node) { return Add(Action::kDeclare, node, node); }

  // Takes effect if the node is there after the events.
  absl::Status SetAttribute(std::string node, absl::string_view name, absl::string_view value);

  size_t size() const { return events_.size(); }
  size_t text_bytes() const { return text_bytes_; }
  bool has_untimed_edges() const { return untimed_edges_; }
  std::vector<Attribute>& attributes() { return attributes_; }
  const Names& names() const { return names_; }
  std::vector<Event>& events() { return events_; }
  // For a part of a larger batch: ClockOnArrival of its events within that one. Otherwise empty.
  std::vector<Time>& clock_on_arrival() { return clock_on_arrival_; }

 private:
  absl::StatusOr<NodeId> Number(absl::string_view name);

  Names names_;
  std::vector<Event> events_;
  std::vector<Time> clock_on_arrival_;
  std::vector<Attribute> attributes_;
  size_t text_bytes_ = 0;
  bool untimed_edges_ = false;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_BATCH_H_

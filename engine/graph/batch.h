// Updates that commit together. A batch is independent of any graph until it is applied.
#ifndef ROLEDB_ENGINE_GRAPH_BATCH_H_
#define ROLEDB_ENGINE_GRAPH_BATCH_H_

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "engine/base/status.h"
#include "engine/graph/kind_rules.h"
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

// To a multiple of `length` since 1970, also for times before then.
inline Time RoundDown(Time time, Time length) { return time - (time % length + length) % length; }

enum class Action : uint8_t { kAdd, kRemove, kDeclare };

struct Event {
  NodeId source = 0;  // Numbers in the batch's own Names.
  NodeId target = 0;
  Time time = kNoTime;
  uint32_t order = 0;  // The place in the batch.
  Kind kind = 0;       // Of the batch's own scheme, until AdoptKinds.
  Action action = Action::kAdd;
};

// What an update says about its edge, beyond the ends.
struct EdgeValues {
  Time time = kNoTime;
  // Without one, an addition has the empty kind, and a removal is of every kind.
  std::optional<absl::string_view> kind;
  // A negative one takes back what an earlier addition gave.
  Weight weight = kUnitWeight;
  int64_t count = 1;  // Of the events that it stands for.
};

inline constexpr int64_t kMostCount = 1'000'000'000'000;

struct KindRule {
  NodePattern pattern;
  Kind kind = 0;
};

struct Attribute {
  std::string node;
  std::string name;
  std::string value;
};

class Batch {
 public:
  // Fails, and adds no event, if an id or a value is invalid.
  absl::Status Add(Action action, absl::string_view source, absl::string_view target,
                   const EdgeValues& values = {});
  // Adds an event of another batch, whose kinds have been adopted.
  void AddFrom(const Batch& other, const Event& event);
  // Adds a node without an edge.
  absl::Status Declare(absl::string_view node) { return Add(Action::kDeclare, node, node); }

  // Takes effect if the node is there after the events.
  absl::Status SetAttribute(std::string node, absl::string_view name, absl::string_view value);

  // It takes effect before the events. The empty kind deletes a rule.
  absl::Status SetKind(NodePattern::Match match, absl::string_view pattern, absl::string_view kind);

  // Renumbers the batch's kinds to those of `scheme`, and adds the new ones to it. It comes once,
  // before the batch is applied. RESOURCE_EXHAUSTED if there would be too many.
  absl::Status AdoptKinds(ChannelScheme& scheme);

  // Takes out what is large: the ids and the events. Nothing but Unpack may follow, with the
  // result.
  std::string Pack();
  void Unpack(absl::string_view packed);

  Weight WeightOf(const Event& event) const {
    return event.order < weights_.size() ? weights_[event.order] : kUnitWeight;
  }
  int64_t CountOf(const Event& event) const {
    return event.order < counts_.size() ? counts_[event.order] : 1;
  }
  std::vector<KindRule>& kind_rules() { return kind_rules_; }
  size_t size() const { return events_.size(); }
  size_t text_bytes() const { return text_bytes_; }
  bool has_times() const { return has_times_; }
  bool has_untimed_edges() const { return untimed_edges_; }
  std::vector<Attribute>& attributes() { return attributes_; }
  const Names& names() const { return names_; }
  std::vector<Event>& events() { return events_; }
  const std::vector<Event>& events() const { return events_; }
  // For a part of a larger batch: ClockOnArrival of its events within that one. Otherwise empty.
  std::vector<Time>& clock_on_arrival() { return clock_on_arrival_; }

 private:
  absl::StatusOr<NodeId> Number(absl::string_view name);
  void Push(Event event, Weight weight, int64_t count);

  Names names_;
  std::vector<Event> events_;
  std::vector<Weight> weights_;  // By order, up to the last that is not 1.
  std::vector<int64_t> counts_;  // The same.
  ChannelScheme kinds_;
  std::vector<KindRule> kind_rules_;
  std::vector<Time> clock_on_arrival_;
  std::vector<Attribute> attributes_;
  size_t text_bytes_ = 0;
  bool has_times_ = false;
  bool untimed_edges_ = false;
};

// The memory that storing so many nodes and updates at once takes, as measured on ingests.
inline double BytesToCommit(double nodes, double updates, bool timed, bool weighted) {
  return 250 * nodes + (90 + (timed ? 70 : 0) + (weighted ? 150 : 0)) * updates;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_BATCH_H_

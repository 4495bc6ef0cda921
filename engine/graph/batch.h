// Updates that commit together. A batch is independent of any graph until it is applied.
#ifndef ROLEDB_ENGINE_GRAPH_BATCH_H_
#define ROLEDB_ENGINE_GRAPH_BATCH_H_

#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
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
  Kind kind = 0;       // Of the batch's own scheme, until RenumberKinds.
  Action action = Action::kAdd;
  // It is from a line that is read a second time. It changes the graph, but is no new activity.
  bool counted_before = false;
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
  // The same for ends that Number has given, which spares looking them up again.
  absl::Status Add(Action action, NodeId source, NodeId target, const EdgeValues& values);
  // Fails if the id is invalid. It adds no event.
  absl::StatusOr<NodeId> Number(absl::string_view name);
  // A batch of some of its events, once their kinds have been adopted. `numbers` has kNoNode for
  // each of its nodes, before and after; it only saves making such a list for each of many parts.
  Batch PartOf(std::span<const Event> events, std::vector<NodeId>& numbers) const;
  // Adds the events of another batch, as if they had been added here. `numbers` has this one's
  // number for each node of the other, or kNoNode, and is completed. False, and no event is added,
  // if that would be a kind or an event too many.
  bool Append(const Batch& other, std::vector<NodeId>& numbers);
  // Sorts the events by their edges, and those of one edge in order of arrival. Without directions,
  // the end with the lower number becomes the source.
  void SortByEdge(bool directed);
  // Adds a node without an edge.
  absl::Status Declare(absl::string_view node) { return Add(Action::kDeclare, node, node); }

  // Takes effect if the node is there after the events.
  absl::Status SetAttribute(std::string node, absl::string_view name, absl::string_view value);

  // It takes effect before the events. The empty kind deletes a rule.
  absl::Status SetKind(NodePattern::Match match, absl::string_view pattern, absl::string_view kind);

  // The kinds that the events and rules are numbered by, until RenumberKinds.
  const KindNames& kinds(bool of_nodes) const { return of_nodes ? node_kinds_ : edge_kinds_; }
  // `numbers` has the database's number for each of kinds(). It comes once for edges and once for
  // nodes, before the batch is applied.
  void RenumberKinds(bool of_nodes, std::span<const Kind> numbers);
  // From now on, a kind past kMostKinds is no error. The commit turns those for which the database
  // has no room into kOtherKind.
  void FoldKinds(bool of_nodes) { folds_[of_nodes ? 1 : 0] = true; }
  bool folds_kinds(bool of_nodes) const { return folds_[of_nodes ? 1 : 0]; }

  // How far the batch has grown, so that what is added afterwards can be taken back.
  struct Extent {
    size_t events = 0;
    size_t kind_rules = 0;
    size_t attributes = 0;
  };
  Extent extent() const { return {events_.size(), kind_rules_.size(), attributes_.size()}; }
  void CutBack(const Extent& extent);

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
  // Whether it only lists nodes and edges, with no time, removal, rule or attribute.
  bool is_plain() const {
    return !has_times_ && !has_removals_ && kind_rules_.empty() && attributes_.empty();
  }
  std::vector<Attribute>& attributes() { return attributes_; }
  const Names& names() const { return names_; }
  // The events then have only numbers.
  Names TakeNames() { return std::exchange(names_, {}); }
  std::vector<Event>& events() { return events_; }
  const std::vector<Event>& events() const { return events_; }
  // For a part of a larger batch: ClockOnArrival of its events within that one. Otherwise empty.
  std::vector<Time>& clock_on_arrival() { return clock_on_arrival_; }

 private:
  absl::Status CheckEvent(Time time) const;
  absl::Status AddChecked(Action action, NodeId from, NodeId to, const EdgeValues& values);
  absl::StatusOr<Kind> NumberKind(absl::string_view name, bool of_nodes);
  void Push(Event event, Weight weight, int64_t count);

  Names names_;
  std::vector<Event> events_;
  std::vector<Weight> weights_;  // By order, up to the last that is not 1.
  std::vector<int64_t> counts_;  // The same.
  KindNames edge_kinds_;
  KindNames node_kinds_;
  std::array<bool, 2> folds_ = {};
  std::vector<KindRule> kind_rules_;
  std::vector<Time> clock_on_arrival_;
  std::vector<Attribute> attributes_;
  size_t text_bytes_ = 0;
  bool has_times_ = false;
  bool has_removals_ = false;
};

// The memory that storing so many nodes and updates at once takes, as measured on ingests.
inline double BytesToCommit(double nodes, double updates, bool timed, bool weighted) {
  return 250 * nodes + (90 + (timed ? 70 : 0) + (weighted ? 150 : 0)) * updates;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_BATCH_H_

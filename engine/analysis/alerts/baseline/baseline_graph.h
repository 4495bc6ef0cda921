// The edges of all remembered periods before the present one, as one graph. Peers are found in it,
// and an edge that it lacks is new.
//
// Invariant: both ends have the same entry for an edge. An edge that was new in an alert is held:
// it is remembered, but is no part of the graph until it is seen without an alert.
// Cost: a period takes one pass over the entries of the nodes whose records are new.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_BASELINE_GRAPH_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_BASELINE_GRAPH_H_

#include <deque>
#include <span>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "engine/analysis/change/contact_history.h"

namespace roledb {

// Two nodes, whichever way the edges between them run.
using NodePair = std::pair<NodeId, NodeId>;
inline NodePair PairOf(NodeId a, NodeId b) { return {std::min(a, b), std::max(a, b)}; }

struct KnownContact {
  Contact contact;
  int first = 0;
  int last = 0;          // kLasting while it is in a whole graph.
  uint16_t periods = 1;  // In how many of a log's it was seen.
  bool held = false;
  bool was_held = false;
};

class BaselineGraph {
 public:
  // Once the history has its present period: forgets what has become too old.
  void StartPeriod(const ContactHistory& history);
  // The present period's edges that the graph lacks, ascending. The first period has none.
  absl::StatusOr<std::vector<Edge>> NewEdges(const ContactHistory& history, Work& work) const;
  // Takes in the present period, and holds its new edges between the `held` pairs. Those between
  // the `accepted` ones join the graph as if they had been held before.
  absl::Status EndPeriod(const ContactHistory& history, const absl::flat_hash_set<NodePair>& held,
                         const absl::flat_hash_set<NodePair>& accepted, Work& work);

  // Ascending, with the held ones. Nothing else here counts those.
  std::span<const KnownContact> Of(NodeId node) const { return nodes_[node].contacts; }
  const Degrees& DegreesOf(NodeId node) const { return nodes_[node].degrees; }
  uint32_t Degree(NodeId node) const { return degrees_[node]; }
  // The sum of `periods` over the contacts of a node, and over those of all.
  int64_t Sightings(NodeId node) const { return sightings_[node]; }
  int64_t all_sightings() const { return all_sightings_; }
  // A hash of the node's id. Ties go by it, since the numbers of nodes depend on the order of
  // files.
  uint64_t TieBreak(NodeId node) const { return hashes_[node]; }

 private:
  struct Node {
    std::vector<KnownContact> contacts;
    Degrees degrees;
  };

  // For nodes in the history's fresh().
  template <typename Visit>
  void ForEachPrefetched(const ContactHistory& history, std::span<const NodeId> nodes,
                         Visit visit) const;
  void Count(const ContactHistory& history, NodeId node, const KnownContact& known, int change);
  void AppendNewEdges(const ContactHistory& history, NodeId node, std::vector<Edge>& edges) const;
  void Merge(const ContactHistory& history, NodeId node, const absl::flat_hash_set<NodePair>& held,
             const absl::flat_hash_set<NodePair>& accepted);
  std::span<const NodeId> ChangedIn(const ContactHistory& history, int period) const;

  std::vector<Node> nodes_;
  std::vector<uint32_t> degrees_;
  std::vector<uint64_t> hashes_;
  std::vector<int64_t> sightings_;
  int64_t all_sightings_ = 0;
  std::deque<std::vector<NodeId>> changed_;  // The history's fresh() in each of the last periods.
  // For whole graphs: a period, and a node that may have had an edge held in it. In order.
  std::deque<std::pair<int, NodeId>> holding_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_BASELINE_GRAPH_H_

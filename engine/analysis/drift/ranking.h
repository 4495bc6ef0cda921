// Orders the nodes whose label changed, folds inherited drift under its cause, and judges the rest.
//
// A label that first differs on level i, with no change of the node's own, has a neighbour whose
// label differs on level i - 1. So causes spread outward level by level, in one pass over each.
#ifndef ROLEDB_ENGINE_ANALYSIS_DRIFT_RANKING_H_
#define ROLEDB_ENGINE_ANALYSIS_DRIFT_RANKING_H_

#include "engine/analysis/change/own_change.h"
#include "roledb/v1/drift.pb.h"

namespace roledb {

// Two graphs, labelled to `depth` at least, with the labels of both in the store of `after`.
struct GraphPair {
  GraphPair(LabeledGraph& before, LabeledGraph& after, int depth);

  // The label that a node of `after` had. It must be in both graphs.
  LabelId OldLabel(NodeId node, int level) const { return old_labels[level][node]; }
  bool InBoth(NodeId node) const { return old_node[node] != kNoNode; }

  LabeledGraph& before;
  LabeledGraph& after;
  int depth;
  std::vector<NodeId> old_node;  // By node of `after`; kNoNode for a new one.
  std::vector<std::vector<LabelId>> old_labels;
};

struct DriftedNode {
  NodeId node = kNoNode;  // In the later graph.
  double score = 0;
  // Empty unless it is folded. The cause may be a new or a vanished node.
  absl::string_view cause;
};

struct Ranking {
  // Causes by falling score, then the folded nodes. Ties go by the change in mass, then by id.
  std::vector<DriftedNode> drifted_nodes;
  size_t causes = 0;
  // By cause, in the order of `drifted_nodes`.
  absl::flat_hash_map<absl::string_view, std::vector<NodeId>> followers;
};

// The result has views of `graphs` and `changes`.
Ranking RankDrift(const GraphPair& graphs, const OwnChanges& changes);

inline constexpr size_t kNightsToJudge = 5;

// The score above which a node stands out from the night's others.
double ThresholdOf(const Ranking& ranking);
v1::Verdict Judge(double score, double threshold, std::span<const double> history);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_DRIFT_RANKING_H_

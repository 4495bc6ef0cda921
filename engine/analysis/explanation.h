// A distance as a sum over matched and unmatched neighbours.
//
// The solver matches labels, and says how many children of one go with how many of the other. Those
// quotas are then filled with nodes: first each neighbour that both have with itself, and then the
// rest in id order. Any such filling costs the same. Each term that is opened costs one more pair.
#ifndef ROLEDB_ENGINE_ANALYSIS_EXPLANATION_H_
#define ROLEDB_ENGINE_ANALYSIS_EXPLANATION_H_

#include "engine/base/work.h"
#include "engine/distance/stored_cells.h"
#include "engine/labels/node_labels.h"
#include "roledb/v1/analysis.pb.h"

namespace roledb {

// A node, in a graph that is labelled to the level in question.
struct NodeInGraph {
  NodeLabels* graph = nullptr;
  NodeId node = kNoNode;
};

struct ExplainLimits {
  uint32_t levels = 1;
  uint32_t top = 0;  // 0 for all.
};

// The terms of the distance on `level`, as ExplainReply lists them. `source` has the labels of b's
// graph; a's may be another, in memory, with the same scheme. A neighbour that both share is
// matched with itself where that is free.
absl::StatusOr<std::vector<v1::Term>> ExplainDistance(LabelSource source, int level, NodeInGraph a,
                                                      NodeInGraph b, ExplainLimits limits,
                                                      Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_EXPLANATION_H_

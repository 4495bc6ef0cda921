// The `auto` depth of a graph, found without its labels, whose masses may not fit that deep.
//
// Problem: count the rounds of colour refinement until no class splits.
// Invariant: the members of a class agreed about all neighbours in the round before, so only the
// neighbours that changed colour since then can tell them apart.
// Cost: a round looks only at the edges of those nodes, so a long path takes linear time. The idea
// is that of Cardon and Crochemore (Theoretical Computer Science 19, 1982), kept in rounds. It
// holds a few numbers for each node, and no edge.
#ifndef ROLEDB_ENGINE_LABELS_STABLE_DEPTH_H_
#define ROLEDB_ENGINE_LABELS_STABLE_DEPTH_H_

#include <cstdint>
#include <vector>

#include "engine/graph/graph_reader.h"

namespace roledb {

struct Stability {
  int64_t depth = 0;   // The smallest level after which refinement splits no class.
  int64_t labels = 0;  // On that level, without the empty one.
};

// Of the disjoint union of `graphs`.
Stability Stabilise(const std::vector<const Graph*>& graphs);
inline int64_t StableDepth(const std::vector<const Graph*>& graphs) {
  return Stabilise(graphs).depth;
}
// For a graph whose numbers are below `limit`. Check its status afterwards.
int64_t StableDepth(LinkReader& graph, NodeId limit);

// By node, a number that is equal for the nodes that refinement never separates.
std::vector<uint32_t> StableColours(const Graph& graph);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_STABLE_DEPTH_H_

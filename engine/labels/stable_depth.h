// The `auto` depth of a graph, found without its labels.
#ifndef ROLEDB_ENGINE_LABELS_STABLE_DEPTH_H_
#define ROLEDB_ENGINE_LABELS_STABLE_DEPTH_H_

#include <cstdint>
#include <vector>

#include "engine/graph/graph.h"

namespace roledb {

// The smallest level after which refinement splits no class of the disjoint union of `graphs`.
// Each round looks only at the neighbours of nodes that left their class in the round before, so a
// long path takes linear time.
int64_t StableDepth(const std::vector<const Graph*>& graphs);

// By node, a number that is equal for the nodes that refinement never separates.
std::vector<uint32_t> StableColours(const Graph& graph);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_STABLE_DEPTH_H_

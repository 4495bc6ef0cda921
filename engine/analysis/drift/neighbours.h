// One node's edges in two graphs, with like ones grouped. It reads only the node and its
// neighbours.
#ifndef ROLEDB_ENGINE_ANALYSIS_DRIFT_NEIGHBOURS_H_
#define ROLEDB_ENGINE_ANALYSIS_DRIFT_NEIGHBOURS_H_

#include "engine/graph/history.h"
#include "roledb/v1/drift.pb.h"

namespace roledb {

// `from` is not after `to`. The reply has no revision, and a node that neither graph has is absent
// in both.
absl::StatusOr<v1::NeighboursReply> CompareNeighbours(const GraphHistory& snapshots,
                                                      const std::string& node, size_t from,
                                                      size_t to, size_t group_above);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_DRIFT_NEIGHBOURS_H_

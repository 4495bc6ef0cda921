// Drift from snapshot to snapshot. One graph walks back in time, and is labelled only where it
// must be.
#ifndef ROLEDB_ENGINE_ANALYSIS_DRIFT_STEPS_H_
#define ROLEDB_ENGINE_ANALYSIS_DRIFT_STEPS_H_

#include "engine/analysis/change/own_change.h"
#include "roledb/v1/drift.pb.h"

namespace roledb {

// Moves `whole` from `place` to the snapshot `earlier`, labels it to `levels_to`, and scores the
// step.
absl::StatusOr<OwnChanges> StepBack(const GraphHistory& snapshots, size_t place, size_t earlier,
                                    int depth, int levels_to, LabeledGraph& whole, Work& work);

// One node's drift in the last `steps` intervals, oldest first. It reads only the surroundings of
// the node, and of the other ends of its changed edges.
absl::StatusOr<std::vector<v1::HistoryReply::Step>> TraceNode(const GraphHistory& snapshots,
                                                              const std::string& node, size_t steps,
                                                              int64_t depth, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_DRIFT_STEPS_H_

// Drift from snapshot to snapshot. One graph walks back in time, and is relabelled only where it
// moves.
#ifndef ROLEDB_ENGINE_ANALYSIS_DRIFT_STEPS_H_
#define ROLEDB_ENGINE_ANALYSIS_DRIFT_STEPS_H_

#include "engine/analysis/drift/own_change.h"
#include "roledb/v1/drift.pb.h"

namespace roledb {

// Moves `whole` from `place` to the snapshot `earlier`, labels it to `levels_to`, and scores the
// step.
absl::StatusOr<OwnChanges> StepBack(const GraphHistory& snapshots, size_t place, size_t earlier,
                                    int depth, int levels_to, LabeledGraph& whole, Work& work);

// One node's drift in the last `steps` intervals, oldest first. `whole` is the present graph with
// no labels yet, and ends as the earliest.
absl::StatusOr<std::vector<v1::HistoryReply::Step>> TraceNode(const GraphHistory& snapshots,
                                                              const std::string& node, size_t steps,
                                                              int depth, LabeledGraph& whole,
                                                              Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_DRIFT_STEPS_H_

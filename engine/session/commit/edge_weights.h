// The weights of edges, to and from the file.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_EDGE_WEIGHTS_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_EDGE_WEIGHTS_H_

#include "engine/session/commit/working_set.h"
#include "storage/rows/weight_rows.h"

namespace roledb {

// For an edge that the working set has. It also sets its tier.
absl::Status TakeWeight(storage::Connection& sql, const storage::EdgeWeightRow& row, Edge edge,
                        CommitWorkingSet& into);
absl::Status TakeWeight(storage::Connection& sql, const storage::AbsentWeightRow& row,
                        CommitWorkingSet& into);
// All of them; the first for a working set that has all edges, under their own numbers.
absl::Status LoadWeights(storage::Connection& sql, const Meta& meta, CommitWorkingSet& into);
absl::Status LoadAbsentWeights(storage::Connection& sql, const Meta& meta, CommitWorkingSet& into);
absl::Status SaveWeights(storage::Connection& sql, const CommitWorkingSet& working_set,
                         const GraphChange& change, Meta& meta);

// The weight of each edge, without loading the graph.
absl::StatusOr<std::vector<Weight>> ReadAllWeights(Session& session);
// A note for the user if the steps do not suit those.
absl::StatusOr<std::optional<std::string>> NoteOnSteps(Session& session);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_EDGE_WEIGHTS_H_

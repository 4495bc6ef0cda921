// The weights of edges, to and from the file.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_EDGE_WEIGHTS_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_EDGE_WEIGHTS_H_

#include "engine/session/commit/working_set.h"
#include "storage/rows/weight_rows.h"

namespace roledb {

// For an edge that the excerpt has. It also sets its tier.
absl::Status TakeWeight(storage::Connection& sql, const storage::EdgeWeightRow& row, Edge edge,
                        Excerpt& into);
absl::Status TakeWeight(storage::Connection& sql, const storage::AbsentWeightRow& row,
                        Excerpt& into);
// All of them; the first for an excerpt that has all edges, under their own numbers.
absl::Status LoadWeights(storage::Connection& sql, const Meta& meta, Excerpt& into);
absl::Status LoadAbsentWeights(storage::Connection& sql, const Meta& meta, Excerpt& into);
absl::Status SaveWeights(storage::Connection& sql, const Excerpt& excerpt,
                         const GraphChange& change, Meta& meta);

// The weight of each edge, without loading the graph.
absl::StatusOr<std::vector<Weight>> ReadAllWeights(Session& session);
// A note for the user if the steps do not suit those.
absl::StatusOr<std::optional<std::string>> NoteOnSteps(Session& session);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_EDGE_WEIGHTS_H_

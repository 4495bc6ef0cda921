// The weights of edges, to and from the file.
#ifndef ROLEDB_ENGINE_SESSION_EDGE_WEIGHTS_H_
#define ROLEDB_ENGINE_SESSION_EDGE_WEIGHTS_H_

#include "engine/graph/apply.h"
#include "engine/labels/labeled_graph.h"
#include "engine/session/session.h"

namespace roledb {

// Also sets the tiers in the graph, which has all its edges.
absl::Status LoadWeights(storage::Connection& sql, const Meta& meta, LabeledGraph& into);
absl::Status SaveWeights(storage::Connection& sql, const Weights& weights,
                         const GraphChange& change, Meta& meta);

// The weight of each edge, without loading the graph.
absl::StatusOr<std::vector<Weight>> ReadAllWeights(Session& session);
// A note for the user if the steps do not suit those.
absl::StatusOr<std::optional<std::string>> NoteOnSteps(Session& session);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_EDGE_WEIGHTS_H_

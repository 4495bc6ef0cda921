// Writes what a commit changed. All of these run inside a write transaction.
#ifndef ROLEDB_ENGINE_SESSION_SAVE_H_
#define ROLEDB_ENGINE_SESSION_SAVE_H_

#include "engine/graph/apply.h"
#include "engine/labels/labeled_graph.h"
#include "storage/meta.h"

namespace roledb {

// Comes before FinishChange, while removed nodes still have their names. Updates the digests and
// counts in `meta`.
absl::Status SaveGraph(storage::Connection& sql, const LabeledGraph& whole,
                       const GraphChange& change, storage::Meta& meta);
// Takes the edits from `timeline`.
void UpdateTimeDigests(Timeline& timeline, storage::Meta& meta);
// `before` describes what the file holds so far.
absl::Status SaveLabels(storage::Connection& sql, const LabeledGraph& whole,
                        std::span<const NodeId> nodes_removed, const LabelChange& change,
                        const storage::Meta& before);
// Passes over those of nodes that are not in the graph.
absl::Status SaveAttributes(storage::Connection& sql, const Graph& graph,
                            std::span<const Attribute> attributes);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_SAVE_H_

// Reads a whole graph, or its labels, into memory. All give DATA_LOSS for what contradicts `meta`.
#ifndef ROLEDB_ENGINE_SESSION_VIEWS_LOAD_H_
#define ROLEDB_ENGINE_SESSION_VIEWS_LOAD_H_

#include <memory>

#include "engine/graph/timeline.h"
#include "engine/labels/labeled_graph.h"
#include "engine/session/views/label_levels.h"
#include "storage/rows/edge_rows.h"

namespace roledb {

// From the links, which is quicker.
absl::StatusOr<Graph> LoadGraph(Session& session);
// By the file's numbers: the nodes, with those that only snapshots have; and the edges, ascending.
absl::StatusOr<Names> LoadAllNames(Session& session);
absl::StatusOr<std::vector<Edge>> LoadEdges(Session& session);
// The same for any state of the links. A node's id is its number.
absl::StatusOr<Graph> LoadUnnamedGraph(storage::Connection& sql, const Meta& meta,
                                       LinkReader& links);

// Builds the labels that `held` gives the nodes of `links`, under their keys.
absl::Status LoadLabels(storage::Connection& sql, const Meta& meta, LinkReader& links,
                        const LabelLevels& held, LabeledGraph& into);
// The labels as they are stored, however far they lag, with no graph. They are all that a table
// may have rows for.
absl::StatusOr<std::unique_ptr<LabeledGraph>> LoadStoredLabels(Session& session);

// The steps of loading a graph, whether its edges come from the links or from their rows. The first
// two check what they read and add its hashes to `digest`, which the third compares with `meta`.

// `times` may be null.
absl::Status LoadNodes(storage::Connection& sql, const Meta& meta, Graph& graph,
                       Times<NodeId>* times, uint64_t& digest);
// The edges must come in order.
absl::Status AppendEdge(storage::Connection& sql, const Graph& graph, const storage::EdgeRow& row,
                        std::vector<Edge>& edges, uint64_t& digest);
absl::Status CheckDigest(storage::Connection& sql, const Meta& meta, uint64_t digest);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_VIEWS_LOAD_H_

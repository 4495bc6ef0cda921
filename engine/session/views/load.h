// Reads a whole graph, or its labels, into memory. All give DATA_LOSS for what contradicts `meta`.
#ifndef ROLEDB_ENGINE_SESSION_VIEWS_LOAD_H_
#define ROLEDB_ENGINE_SESSION_VIEWS_LOAD_H_

#include <memory>

#include "engine/labels/labeled_graph.h"
#include "engine/session/commit/relabel.h"
#include "engine/session/commit/working_set.h"

namespace roledb {

// From the rows, which all else is derived from: the nodes and edges with their kinds, times and
// weights, under their own numbers.
absl::StatusOr<std::unique_ptr<CommitWorkingSet>> LoadRows(
    storage::Connection& sql, const Meta& meta, std::shared_ptr<ChannelScheme> scheme = nullptr);
inline absl::StatusOr<std::unique_ptr<CommitWorkingSet>> LoadRows(Session& session) {
  return LoadRows(session.sql(), session.meta());
}
// Adds the removals to the result of LoadRows; or nothing, on an error.
absl::Status LoadRemovals(storage::Connection& sql, const Meta& meta, CommitWorkingSet& into);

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

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_VIEWS_LOAD_H_

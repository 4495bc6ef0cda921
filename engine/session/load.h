// Reads a whole graph, or the graph and its labels, into memory.
#ifndef ROLEDB_ENGINE_SESSION_LOAD_H_
#define ROLEDB_ENGINE_SESSION_LOAD_H_

#include <memory>

#include "engine/labels/labeled_graph.h"
#include "engine/session/session.h"
#include "storage/connection.h"
#include "storage/meta.h"

namespace roledb {

// The nodes and edges with their kinds, times and weights, with no label yet. DATA_LOSS if they
// contradict `meta`.
absl::StatusOr<std::unique_ptr<LabeledGraph>> LoadGraph(storage::Connection& sql,
                                                        const storage::Meta& meta);

inline absl::StatusOr<std::unique_ptr<LabeledGraph>> LoadGraph(Session& session) {
  return LoadGraph(session.sql(), session.meta());
}

// Adds the removals, which only a commit needs, to the result of LoadGraph; or nothing, on an
// error.
absl::Status LoadRemovals(storage::Connection& sql, const storage::Meta& meta, LabeledGraph& into);

// Adds the stored labels to the result of LoadGraph.
absl::Status LoadLabels(storage::Connection& sql, const storage::Meta& meta, LabeledGraph& into);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_LOAD_H_

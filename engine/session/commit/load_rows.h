// Reads all rows of a graph into a working set. Both give DATA_LOSS for what contradicts `meta`.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_LOAD_ROWS_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_LOAD_ROWS_H_

#include <memory>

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

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_LOAD_ROWS_H_

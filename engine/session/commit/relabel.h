// Brings the labels in the file up to date with its graph.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_RELABEL_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_RELABEL_H_

#include <memory>
#include <vector>

#include "engine/session/views/label_levels.h"

namespace roledb {

// RESOURCE_EXHAUSTED if labelling the whole graph would pass the memory budget.
absl::Status AdmitRelabel(const Meta& meta, const Work& work);

// Runs inside a write transaction, and updates `meta`.
absl::StatusOr<Relabeled> RelabelInCommit(storage::Connection& sql, Meta& meta, Work& work,
                                          const GivenKeys& keys = {});

// Runs outside any transaction, and returns once the labels have all that was committed before. It
// holds the write lock only to begin, and to store what it has computed.
absl::Status CatchUp(Session& session, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_RELABEL_H_

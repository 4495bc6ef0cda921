// Brings the stored labels up to date with the stored graph: in the file, or only in memory.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_RELABEL_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_RELABEL_H_

#include <memory>
#include <vector>

#include "engine/labels/relabeling.h"
#include "engine/session/session.h"

namespace roledb {

// Every level of labels, read as it is needed.
struct LabelLevels {
  LabelSummary summary;
  std::vector<std::unique_ptr<LevelLabels>> levels;
};

// As they are stored, however far they lag.
LabelLevels OpenLevels(storage::Connection& sql, const Meta& meta);
// Those of the present graph.
// It writes nothing. New labels get keys that no stored table has.
absl::StatusOr<LabelLevels> RelabelInMemory(storage::Connection& sql, const Meta& meta,
                                            PagedGraph& present, Work& work);

// RESOURCE_EXHAUSTED if labelling the whole graph would pass the memory budget.
absl::Status AdmitRelabel(const Meta& meta, const Work& work);

// Runs inside a write transaction, and updates `meta`. `keys`, by level and node, are for a
// migration: those that the labels must get.
absl::StatusOr<Relabeled> RelabelInCommit(storage::Connection& sql, Meta& meta, Work& work,
                                          const std::vector<std::vector<int64_t>>& keys = {});

// Runs outside any transaction, and returns once the labels have all that was committed before. It
// holds the write lock only to begin, and to store what it has computed.
absl::Status CatchUp(Session& session, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_RELABEL_H_

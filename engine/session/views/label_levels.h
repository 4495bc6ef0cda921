// The pages of labels in the file, and the same brought up to date in memory where they lag.
#ifndef ROLEDB_ENGINE_SESSION_VIEWS_LABEL_LEVELS_H_
#define ROLEDB_ENGINE_SESSION_VIEWS_LABEL_LEVELS_H_

#include <memory>
#include <vector>

#include "engine/labels/relabeling.h"
#include "engine/session/views/stored_graph.h"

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

// Takes each level as a relabelling finishes it.
using KeepLevel = absl::FunctionRef<absl::Status(int, std::unique_ptr<LevelLabels>)>;
// For a migration: by level and node, the keys that the labels must get.
using GivenKeys = std::vector<std::vector<int64_t>>;

// Computes the step from the stored labels to those of `after`, which is the graph of `target`.
// `meta` is the file's. It writes nothing.
absl::StatusOr<Relabeled> RelabelTo(storage::Connection& sql, const Meta& meta, PagedGraph& after,
                                    const Meta& target, KeepLevel keep, Work& work,
                                    const GivenKeys& keys = {});

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_VIEWS_LABEL_LEVELS_H_

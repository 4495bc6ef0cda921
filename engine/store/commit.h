// Applies a batch to the stored graph and its labels. It computes no distance.
#ifndef ROLEDB_ENGINE_STORE_COMMIT_H_
#define ROLEDB_ENGINE_STORE_COMMIT_H_

#include "engine/graph/batch.h"
#include "engine/store/session.h"
#include "roledb/v1/update.pb.h"

namespace roledb {

// INVALID_ARGUMENT for `automatic: false`.
absl::StatusOr<DepthSetting> ResolveSetting(const v1::Depth& depth, DepthSetting if_unset);

// Runs inside session.Write. Adds what it did to `summary`.
absl::Status CommitBatch(Session& session, Batch batch, bool replace, const v1::Settings& settings,
                         v1::ChangeSummary& summary);

// A note for the user if a commit that replaced the graph of `before` dropped most of it.
std::optional<std::string> NoteOnReplace(const storage::Meta& before,
                                         const v1::ChangeSummary& change);

// FAILED_PRECONDITION if they would turn a database directed or undirected.
absl::Status ApplySettings(const v1::Settings& settings, storage::Meta& meta);

// Labels `whole`, which has no labels yet, and stores it in an empty database under `meta`'s
// settings.
absl::Status StoreAnew(Session& session, storage::Meta meta, std::unique_ptr<LabeledGraph> whole);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_STORE_COMMIT_H_

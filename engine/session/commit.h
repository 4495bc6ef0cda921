// Applies a batch to the stored graph and its labels. It computes no distance.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_H_

#include "engine/graph/batch.h"
#include "engine/session/session.h"
#include "roledb/v1/update.pb.h"

namespace roledb {

// Runs inside session.Write. Adds what it did to `summary`. The settings' rules for kinds are in
// the batch already.
absl::Status CommitBatch(Session& session, Batch batch, bool replace, const v1::Settings& settings,
                         v1::ChangeSummary& summary);

// A note for the user if a commit that replaced the graph of `before` dropped most of it.
std::optional<std::string> NoteOnReplace(const storage::Meta& before,
                                         const v1::ChangeSummary& change);

// Labels `whole`, which has no labels yet, and stores it in an empty database under `meta`'s
// settings.
absl::Status StoreAnew(Session& session, storage::Meta meta, std::unique_ptr<LabeledGraph> whole);

// Runs inside session.Write. Forgets the removals that are older than `age` by event time, and
// returns their number.
absl::StatusOr<int64_t> ForgetRemovals(Session& session, Time age);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_H_

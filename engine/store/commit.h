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

// FAILED_PRECONDITION if they would turn a database directed or undirected.
absl::Status ApplySettings(const v1::Settings& settings, storage::Meta& meta);

absl::StatusOr<Action> ActionOf(const v1::Update& update);
inline Time TimeOf(const v1::Update& update) {
  return update.has_time_micros() ? std::max(update.time_micros(), kEarliestTime - 1) : kNoTime;
}
// Adds one update to `batch`.
absl::Status AddUpdate(const v1::Update& update, Batch& batch);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_STORE_COMMIT_H_

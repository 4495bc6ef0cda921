// Takes snapshots, records what changes after them, and deletes them.

#ifndef ROLEDB_ENGINE_SESSION_HISTORY_SNAPSHOTS_H_
#define ROLEDB_ENGINE_SESSION_HISTORY_SNAPSHOTS_H_

#include "engine/graph/batch.h"
#include "engine/session/views/snapshot_history.h"

namespace roledb {

// These run inside Session::Write. `time` is the present by event time, or the last moment of a
// period that has just ended.
absl::StatusOr<v1::Snapshot> AddSnapshot(Session& session, const std::string& name, bool automatic,
                                         Time time);
// For the last snapshot: adds the flips, or takes out those that it has, and stores it.
absl::Status RecordFlips(storage::Connection& sql, storage::SnapshotRow& last,
                         std::span<const NumberedFlip> flips);
// The same, but quicker, if the next step adds a snapshot. The flips are in order.
absl::Status RecordLastFlips(storage::Connection& sql, storage::SnapshotRow& last,
                             std::span<const NumberedFlip> flips);
// `to_delete` is by place. The others still lead to their graphs. The periods that ended with the
// oldest snapshots go with them, and so do their entries in the log of alerts.
absl::Status RemoveSnapshots(Session& session, const std::vector<bool>& to_delete);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_HISTORY_SNAPSHOTS_H_

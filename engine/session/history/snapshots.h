// Takes snapshots, records what changes after them, and deletes them.

#ifndef ROLEDB_ENGINE_SESSION_HISTORY_SNAPSHOTS_H_
#define ROLEDB_ENGINE_SESSION_HISTORY_SNAPSHOTS_H_

#include "engine/session/views/snapshot_history.h"

namespace roledb {

// These run inside Session::Write.
absl::StatusOr<v1::Snapshot> AddSnapshot(Session& session, const std::string& name, bool automatic);
// For the last snapshot: adds the flips, or takes out those that it has, and stores it.
absl::Status RecordFlips(storage::Connection& sql, storage::SnapshotRow& last,
                         std::span<const NumberedFlip> flips);
// Whether a snapshot at this event time ends a period for alerts, given that of the next snapshot
// or the present. Where event time cuts snapshots, those that are taken in between end none.
bool EndsPeriod(const Meta& meta, Time time, Time next);
// `to_delete` is by place. The others still lead to their graphs.
absl::Status RemoveSnapshots(Session& session, const std::vector<bool>& to_delete);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_HISTORY_SNAPSHOTS_H_

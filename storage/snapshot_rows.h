// The rows of `snapshots` and `snapshot_changes`.
//
// A snapshot holds the nodes and edges that are in exactly one of its graph and the next, the last
// one's next being the present. So any graph is the present with some of them flipped.

#ifndef ROLEDB_STORAGE_SNAPSHOT_ROWS_H_
#define ROLEDB_STORAGE_SNAPSHOT_ROWS_H_

#include <string>
#include <vector>

#include "storage/connection.h"
#include "storage/meta.h"

namespace roledb::storage {

struct SnapshotRow {
  int64_t id = 0;  // Ascending in time, and never reused.
  std::string name;
  int64_t automatic = 0;
  int64_t created = 0;
  int64_t time = kUnset;
  int64_t revision = 0;
  int64_t nodes = 0;
  int64_t edges = 0;
  // The number of its changes, and the XOR of their hashes.
  int64_t changes = 0;
  int64_t digest = 0;
};

// A node or an edge, by ids. Views into a row end with the callback that received it.
struct ChangeRow {
  absl::string_view source;
  absl::string_view target;  // Empty for a node.
  int64_t kind = 0;
  int64_t tier = 0;
};

// The last `limit`, oldest first.
absl::StatusOr<std::vector<SnapshotRow>> ReadSnapshots(Connection& sql, int64_t limit = INT64_MAX);
// Gives the row an id if it has none.
absl::Status PutSnapshot(Connection& sql, SnapshotRow& row);
absl::Status DeleteSnapshot(Connection& sql, int64_t id);

// In order. On DATA_LOSS, what `visit` has seen is not to be trusted.
absl::Status ScanChanges(Connection& sql, const SnapshotRow& row,
                         absl::FunctionRef<void(const ChangeRow&)> visit);
// Adds one to the snapshot, or takes it out if it is there. Follow these with PutSnapshot.
absl::Status ToggleChange(Connection& sql, SnapshotRow& row, const ChangeRow& change);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_SNAPSHOT_ROWS_H_

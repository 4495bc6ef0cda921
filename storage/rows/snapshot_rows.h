// The rows of `snapshots`, `snapshot_changes` and `packed_changes`.
//
// A snapshot holds the nodes and edges that are in exactly one of its graph and the next, the last
// one's next being the present. So any graph is the present with some of them flipped. The changes
// of the last snapshot are rows, which commits toggle. Those of the others are packed.

#ifndef ROLEDB_STORAGE_ROWS_SNAPSHOT_ROWS_H_
#define ROLEDB_STORAGE_ROWS_SNAPSHOT_ROWS_H_

#include <compare>
#include <span>
#include <string>
#include <vector>

#include "storage/connection.h"
#include "storage/rows/meta.h"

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

// An edge by the numbers of its ends, or a node as both ends. It is packed as it stands.
struct ChangeRow {
  uint32_t source = 0;
  uint32_t target = 0;
  uint16_t kind = 0;
  uint16_t tier = 0;

  auto operator<=>(const ChangeRow&) const =
      default;  // NOLINT(modernize-use-nullptr): a false alarm.
};

// A term of SnapshotRow::digest.
uint64_t ChangeHash(const ChangeRow& change);

// The last `limit`, oldest first.
absl::StatusOr<std::vector<SnapshotRow>> ReadSnapshots(Connection& sql, int64_t limit = INT64_MAX);
// Those after the last that is damaged.
absl::StatusOr<std::vector<SnapshotRow>> ReadLastSoundSnapshots(Connection& sql);
absl::StatusOr<bool> HasSnapshot(Connection& sql, absl::string_view name);
// Gives the row an id if it has none.
absl::Status PutSnapshot(Connection& sql, SnapshotRow& row);
absl::Status DeleteSnapshot(Connection& sql, int64_t id);

// In order.
absl::StatusOr<std::vector<ChangeRow>> ReadChanges(Connection& sql, const SnapshotRow& row);
// For a snapshot whose changes are rows: adds one, or takes it out if it is there. Follow these
// with PutSnapshot.
absl::Status ToggleChange(Connection& sql, SnapshotRow& row, const ChangeRow& change);
// Stores the snapshot with these changes, which are in order, in place of those that it had.
absl::Status PutChanges(Connection& sql, SnapshotRow& row, std::span<const ChangeRow> changes,
                        bool packed);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_SNAPSHOT_ROWS_H_

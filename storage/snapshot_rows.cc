#include "storage/snapshot_rows.h"

#include <algorithm>

#include "storage/checksum.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

int64_t SnapshotChecksum(const SnapshotRow& row) {
  return Checksum({row.automatic, row.created, row.time, row.revision, row.nodes, row.edges,
                   row.changes, row.digest},
                  row.name);
}

int64_t ChangeHash(const ChangeRow& change) {
  const auto ends =
      static_cast<int64_t>(Hash({static_cast<int64_t>(Hash({}, change.source))}, change.target));
  // That of format 1, for what it could hold.
  if (change.kind == 0 && change.tier == 0) return ends;
  return static_cast<int64_t>(Hash({ends, change.kind, change.tier}));
}

}  // namespace

absl::StatusOr<std::vector<SnapshotRow>> ReadSnapshots(Connection& sql, int64_t limit) {
  std::vector<SnapshotRow> rows;
  RETURN_IF_ERROR(
      sql.Query("SELECT id, name, automatic, created, time, revision, nodes, edges, changes, "
                "digest, checksum FROM snapshots ORDER BY id DESC LIMIT ?",
                {limit}, [&](const Row& row) {
                  rows.push_back({row.Int(0), std::string(row.Bytes(1)), row.Int(2), row.Int(3),
                                  row.OptionalInt(4).value_or(kUnset), row.Int(5), row.Int(6),
                                  row.Int(7), row.Int(8), row.Int(9)});
                  return row.Int(10) == SnapshotChecksum(rows.back())
                             ? absl::OkStatus()
                             : sql.Damaged("a snapshot fails its checksum");
                }));
  std::reverse(rows.begin(), rows.end());
  return rows;
}

absl::Status PutSnapshot(Connection& sql, SnapshotRow& row) {
  ASSIGN_OR_RETURN(
      const auto id,
      sql.Int(
          "REPLACE INTO snapshots VALUES (nullif(?, 0), ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id",
          {row.id, row.name, row.automatic, row.created, IfSet(row.time), row.revision, row.nodes,
           row.edges, row.changes, row.digest, SnapshotChecksum(row)}));
  row.id = id.value_or(0);
  return absl::OkStatus();
}

absl::Status DeleteSnapshot(Connection& sql, int64_t id) {
  RETURN_IF_ERROR(sql.Run("DELETE FROM snapshot_changes WHERE snapshot = ?", {id}));
  return sql.Run("DELETE FROM snapshots WHERE id = ?", {id});
}

absl::Status ScanChanges(Connection& sql, const SnapshotRow& row,
                         absl::FunctionRef<void(const ChangeRow&)> visit) {
  int64_t count = 0;
  int64_t digest = 0;
  RETURN_IF_ERROR(sql.Query(
      "SELECT source, target, kind, tier FROM snapshot_changes WHERE snapshot = ? ORDER BY source, "
      "target, kind, tier",
      {row.id}, [&](const Row& found) {
        const ChangeRow change = {found.Bytes(0), found.Bytes(1), found.Int(2), found.Int(3)};
        ++count;
        digest ^= ChangeHash(change);
        visit(change);
        return absl::OkStatus();
      }));
  if (digest == row.digest && count == row.changes) return absl::OkStatus();
  return sql.Damaged("the changes of a snapshot fail their checksum");
}

absl::Status ToggleChange(Connection& sql, SnapshotRow& row, const ChangeRow& change) {
  const Values key = {row.id, change.source, change.target, change.kind, change.tier};
  RETURN_IF_ERROR(sql.Run("INSERT OR IGNORE INTO snapshot_changes VALUES (?, ?, ?, ?, ?)", key));
  const bool added = sql.RowsChanged() > 0;
  row.changes += added ? 1 : -1;
  row.digest ^= ChangeHash(change);
  if (added) return absl::OkStatus();
  return sql.Run(
      "DELETE FROM snapshot_changes WHERE (snapshot, source, target, kind, tier) = (?, ?, ?, ?, ?)",
      key);
}

}  // namespace roledb::storage

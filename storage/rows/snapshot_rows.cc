#include "storage/rows/snapshot_rows.h"

#include <algorithm>
#include <cstring>

#include "storage/rows/checksum.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

int64_t SnapshotChecksum(const SnapshotRow& row) {
  return Checksum({row.automatic, row.created, row.time, row.revision, row.nodes, row.edges,
                   row.changes, row.digest},
                  row.name);
}

// On an error, `rows` has those after the one that failed.
absl::Status ReadSnapshotsInto(Connection& sql, int64_t limit, std::vector<SnapshotRow>& rows) {
  absl::Status status = sql.Query(
      "SELECT id, name, automatic, created, time, revision, nodes, edges, changes, "
      "digest, checksum FROM snapshots ORDER BY id DESC LIMIT ?",
      {limit}, [&](const Row& row) {
        SnapshotRow found = {row.Int(0),
                             std::string(row.Bytes(1)),
                             row.Int(2),
                             row.Int(3),
                             row.OptionalInt(4).value_or(kUnset),
                             row.Int(5),
                             row.Int(6),
                             row.Int(7),
                             row.Int(8),
                             row.Int(9)};
        if (row.Int(10) != SnapshotChecksum(found))
          return sql.Damaged("a snapshot fails its checksum");
        rows.push_back(std::move(found));
        return absl::OkStatus();
      });
  std::reverse(rows.begin(), rows.end());
  return status;
}

absl::Status DeleteChanges(Connection& sql, int64_t id) {
  RETURN_IF_ERROR(sql.Run("DELETE FROM snapshot_changes WHERE snapshot = ?", {id}));
  return sql.Run("DELETE FROM packed_changes WHERE snapshot = ?", {id});
}

}  // namespace

uint64_t ChangeHash(const ChangeRow& change) {
  static_assert(std::has_unique_object_representations_v<ChangeRow>);
  return XXH3_64bits(&change, sizeof(change));
}

absl::StatusOr<std::vector<SnapshotRow>> ReadSnapshots(Connection& sql, int64_t limit) {
  std::vector<SnapshotRow> rows;
  RETURN_IF_ERROR(ReadSnapshotsInto(sql, limit, rows));
  return rows;
}

absl::StatusOr<std::vector<SnapshotRow>> ReadLastSoundSnapshots(Connection& sql) {
  std::vector<SnapshotRow> rows;
  const absl::Status status = ReadSnapshotsInto(sql, INT64_MAX, rows);
  if (!absl::IsDataLoss(status)) RETURN_IF_ERROR(status);
  return rows;
}

absl::StatusOr<bool> HasSnapshot(Connection& sql, absl::string_view name) {
  ASSIGN_OR_RETURN(const auto id, sql.Int("SELECT id FROM snapshots WHERE name = ?", {name}));
  return id.has_value();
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
  RETURN_IF_ERROR(DeleteChanges(sql, id));
  return sql.Run("DELETE FROM snapshots WHERE id = ?", {id});
}

absl::StatusOr<std::vector<ChangeRow>> ReadChanges(Connection& sql, const SnapshotRow& row) {
  std::vector<ChangeRow> changes;
  RETURN_IF_ERROR(sql.Query("SELECT changes FROM packed_changes WHERE snapshot = ? ORDER BY part",
                            {row.id}, [&](const Row& found) {
                              const size_t count = found.Bytes(0).size() / sizeof(ChangeRow);
                              if (count == 0) return absl::OkStatus();
                              changes.resize(changes.size() + count);
                              std::memcpy(&changes[changes.size() - count], found.Bytes(0).data(),
                                          count * sizeof(ChangeRow));
                              return absl::OkStatus();
                            }));
  RETURN_IF_ERROR(sql.Query(
      "SELECT source, target, kind, tier FROM snapshot_changes WHERE snapshot = ? ORDER BY source, "
      "target, kind, tier",
      {row.id}, [&](const Row& found) {
        changes.push_back({static_cast<uint32_t>(found.Int(0)), static_cast<uint32_t>(found.Int(1)),
                           static_cast<uint16_t>(found.Int(2)),
                           static_cast<uint16_t>(found.Int(3))});
        return absl::OkStatus();
      }));
  uint64_t digest = 0;
  for (const ChangeRow& change : changes) digest ^= ChangeHash(change);
  if (static_cast<int64_t>(digest) == row.digest && std::ssize(changes) == row.changes &&
      std::is_sorted(changes.begin(), changes.end())) {
    return changes;
  }
  return sql.Damaged("the changes of a snapshot fail their checksum");
}

absl::Status PutChanges(Connection& sql, SnapshotRow& row, std::span<const ChangeRow> changes,
                        bool packed) {
  constexpr size_t kChangesInPart = 1 << 16;
  RETURN_IF_ERROR(DeleteChanges(sql, row.id));
  row.changes = row.digest = 0;
  for (const ChangeRow& change : changes) {
    if (packed) {
      ++row.changes;
      row.digest ^= static_cast<int64_t>(ChangeHash(change));
    } else {
      RETURN_IF_ERROR(ToggleChange(sql, row, change));
    }
  }
  for (size_t first = 0; packed && first < changes.size(); first += kChangesInPart) {
    const size_t bytes = std::min(kChangesInPart, changes.size() - first) * sizeof(ChangeRow);
    RETURN_IF_ERROR(sql.Run("INSERT INTO packed_changes VALUES (?, ?, ?)",
                            {row.id, first / kChangesInPart,
                             Blob{{reinterpret_cast<const char*>(&changes[first]), bytes}}}));
  }
  return PutSnapshot(sql, row);
}

absl::Status ToggleChange(Connection& sql, SnapshotRow& row, const ChangeRow& change) {
  const Values key = {row.id, change.source, change.target, change.kind, change.tier};
  RETURN_IF_ERROR(sql.Run("INSERT OR IGNORE INTO snapshot_changes VALUES (?, ?, ?, ?, ?)", key));
  const bool added = sql.RowsChanged() > 0;
  row.changes += added ? 1 : -1;
  row.digest ^= static_cast<int64_t>(ChangeHash(change));
  if (added) return absl::OkStatus();
  return sql.Run(
      "DELETE FROM snapshot_changes WHERE (snapshot, source, target, kind, tier) = (?, ?, ?, ?, ?)",
      key);
}

}  // namespace roledb::storage

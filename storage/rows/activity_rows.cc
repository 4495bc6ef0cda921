#include "storage/rows/activity_rows.h"

#include "storage/rows/checksum.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

int64_t ActivityChecksum(const ActivityRow& row) {
  return Checksum(
      {row.snapshot, row.first_time, row.last_time, row.additions, row.repeats, row.dump}, "");
}

}  // namespace

absl::StatusOr<bool> HasActivityRows(Connection& sql) {
  ASSIGN_OR_RETURN(const std::optional<int64_t> found, sql.Int("SELECT 1 FROM activity LIMIT 1"));
  return found.has_value();
}

absl::StatusOr<std::vector<ActivityRow>> ReadActivityRows(Connection& sql,
                                                          std::optional<int64_t> snapshot) {
  std::vector<ActivityRow> rows;
  RETURN_IF_ERROR(
      sql.Query("SELECT id, snapshot, first_time, last_time, additions, repeats, dump, "
                "length(edges), checksum "
                "FROM activity WHERE snapshot BETWEEN ? AND ? ORDER BY snapshot, id",
                {snapshot.value_or(0), snapshot.value_or(INT64_MAX)}, [&](const Row& row) {
                  rows.push_back({row.Int(0), row.Int(1), row.OptionalInt(2).value_or(kUnset),
                                  row.OptionalInt(3).value_or(kUnset), row.Int(4), row.Int(5),
                                  row.Int(6), row.Int(7)});
                  return row.Int(8) == ActivityChecksum(rows.back())
                             ? absl::OkStatus()
                             : sql.Damaged("the activity of a period fails its checksum");
                }));
  return rows;
}

absl::StatusOr<std::string> ReadActivityEdges(Connection& sql, int64_t id) {
  std::optional<std::string> edges;
  RETURN_IF_ERROR(sql.Query("SELECT edges_checksum, edges FROM activity WHERE id = ?", {id},
                            [&](const Row& row) {
                              if (row.Int(0) == Checksum({}, row.Bytes(1)))
                                edges.emplace(row.Bytes(1));
                              return absl::OkStatus();
                            }));
  if (edges) return *std::move(edges);
  return sql.Damaged("the activity of a period fails its checksum");
}

absl::Status AddActivityRow(Connection& sql, const ActivityRow& row, absl::string_view edges) {
  return sql.Run("INSERT INTO activity VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                 {row.snapshot, IfSet(row.first_time), IfSet(row.last_time), row.additions,
                  row.repeats, row.dump, ActivityChecksum(row), Checksum({}, edges), Blob{edges}});
}

absl::Status MoveActivityRow(Connection& sql, ActivityRow row, int64_t snapshot) {
  row.snapshot = snapshot;
  return sql.Run("UPDATE activity SET snapshot = ?, checksum = ? WHERE id = ?",
                 {snapshot, ActivityChecksum(row), row.id});
}

absl::Status DeleteActivityRow(Connection& sql, int64_t id) {
  return sql.Run("DELETE FROM activity WHERE id = ?", {id});
}

}  // namespace roledb::storage

#include "storage/rows/activity_rows.h"

#include "storage/rows/checksum.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

int64_t ActivityChecksum(const ActivityRow& row) {
  const int64_t of_format_2 = Checksum(
      {row.owner.snapshot, row.first_time, row.last_time, row.additions, row.repeats, row.dump},
      "");
  if (row.owner.period == kUnset && row.revision == 0) return of_format_2;
  return Checksum({of_format_2, row.owner.period, row.revision}, "");
}

absl::Status ScanActivity(Connection& sql, std::optional<ActivityOwner> owner,
                          absl::FunctionRef<absl::Status(const ActivityRow&, bool sound)> visit) {
  const auto on_row = [&](const Row& row) {
    const auto time = [&](int column) { return row.OptionalInt(column).value_or(kUnset); };
    const ActivityRow found = {row.Int(0), {row.Int(1), time(2)},
                               row.Int(3), time(4),
                               time(5),    row.Int(6),
                               row.Int(7), row.Int(8),
                               row.Int(9)};
    return visit(found, row.Int(10) == ActivityChecksum(found));
  };
  const std::string select =
      "SELECT id, snapshot, period, revision, first_time, last_time, additions, repeats, dump, "
      "length(edges), checksum FROM activity ";
  if (!owner) return sql.Query(select + "ORDER BY snapshot, period, id", {}, on_row);
  return sql.Query(select + "WHERE snapshot = ? AND period IS ? ORDER BY id",
                   {owner->snapshot, IfSet(owner->period)}, on_row);
}

}  // namespace

absl::StatusOr<bool> HasActivityRows(Connection& sql) {
  ASSIGN_OR_RETURN(const std::optional<int64_t> found, sql.Int("SELECT 1 FROM activity LIMIT 1"));
  return found.has_value();
}

absl::StatusOr<std::vector<ActivityRow>> ReadActivityRows(Connection& sql,
                                                          std::optional<ActivityOwner> owner) {
  std::vector<ActivityRow> rows;
  RETURN_IF_ERROR(ScanActivity(sql, owner, [&](const ActivityRow& row, bool sound) {
    rows.push_back(row);
    return sound ? absl::OkStatus() : sql.Damaged("the activity of a period fails its checksum");
  }));
  return rows;
}

absl::StatusOr<std::vector<ActivityRow>> ReadSoundActivityRows(Connection& sql, bool& whole) {
  std::vector<ActivityRow> rows;
  const absl::Status status =
      ScanActivity(sql, std::nullopt, [&](const ActivityRow& row, bool sound) {
        if (sound) rows.push_back(row);
        whole &= sound;
        return absl::OkStatus();
      });
  if (!absl::IsDataLoss(status)) RETURN_IF_ERROR(status);
  whole &= status.ok();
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
  return sql.Run("INSERT INTO activity VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                 {row.owner.snapshot, IfSet(row.owner.period), row.revision, IfSet(row.first_time),
                  IfSet(row.last_time), row.additions, row.repeats, row.dump, ActivityChecksum(row),
                  Checksum({}, edges), Blob{edges}});
}

absl::Status RefileActivityRow(Connection& sql, const ActivityRow& row) {
  return sql.Run(
      "UPDATE activity SET snapshot = ?, period = ?, revision = ?, checksum = ? WHERE id = ?",
      {row.owner.snapshot, IfSet(row.owner.period), row.revision, ActivityChecksum(row), row.id});
}

absl::Status DeleteActivityRow(Connection& sql, int64_t id) {
  return sql.Run("DELETE FROM activity WHERE id = ?", {id});
}

absl::Status DeletePeriodsOutside(Connection& sql, int64_t from, int64_t until) {
  return sql.Run("DELETE FROM activity WHERE snapshot = ? AND period NOT BETWEEN ? AND ?",
                 {kNoInterval, from, until});
}

}  // namespace roledb::storage

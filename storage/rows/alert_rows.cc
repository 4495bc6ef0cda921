#include "storage/rows/alert_rows.h"

#include "storage/rows/checksum.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

constexpr absl::string_view kSelectAlerts =
    "SELECT sequence, policy, type, id, incident, period, since_snapshot, entry, checksum "
    "FROM alert_log ";

int64_t AlertChecksum(const AlertRow& row) {
  return Checksum({row.sequence, row.policy, row.type, Checksum({}, row.id),
                   Checksum({}, row.incident), row.period, row.since_snapshot},
                  row.entry);
}

// Nothing if it fails its checksum.
std::optional<AlertRow> SoundAlertOf(const Row& row) {
  AlertRow found = {row.Int(0),
                    row.Int(1),
                    static_cast<AlertRow::Type>(row.Int(2)),
                    std::string(row.Bytes(3)),
                    std::string(row.Bytes(4)),
                    row.OptionalInt(5).value_or(kUnset),
                    row.Int(6),
                    std::string(row.Bytes(7))};
  if (row.Int(8) == AlertChecksum(found)) return found;
  return std::nullopt;
}

absl::Status ScanAlerts(Connection& sql, absl::string_view condition, Values values,
                        Visitor<AlertRow> visit) {
  return sql.Query(absl::StrCat(kSelectAlerts, condition, " ORDER BY sequence"), values,
                   [&](const Row& row) {
                     const std::optional<AlertRow> found = SoundAlertOf(row);
                     return found ? visit(*found)
                                  : sql.Damaged("an entry in the log of alerts fails its checksum");
                   });
}

// The type is tested after the checksum, so that damage to it cannot hide an entry.
absl::Status ScanToldAlerts(Connection& sql, absl::string_view condition, Values values,
                            Visitor<AlertRow> visit) {
  return ScanAlerts(sql, condition, values, [&](const AlertRow& row) {
    return row.type == AlertRow::kListed ? absl::OkStatus() : visit(row);
  });
}

}  // namespace

absl::Status ScanAllAlerts(Connection& sql, Visitor<AlertRow> visit) {
  return ScanAlerts(sql, "", {}, visit);
}

absl::Status ScanAlertsAfter(Connection& sql, int64_t sequence, Visitor<AlertRow> visit) {
  return ScanToldAlerts(sql, "WHERE sequence > ?", {sequence}, visit);
}

absl::Status ScanIncident(Connection& sql, const std::string& incident, int64_t policy,
                          Visitor<AlertRow> visit) {
  return ScanToldAlerts(sql, "WHERE incident = ? AND policy = ?", {incident, policy}, visit);
}

absl::StatusOr<int64_t> LastAlertSequence(Connection& sql) {
  ASSIGN_OR_RETURN(const std::optional<int64_t> last,
                   sql.Int("SELECT seq FROM sqlite_sequence WHERE name = 'alert_log'"));
  return last.value_or(0);
}

absl::Status AddAlertRow(Connection& sql, const AlertRow& row) {
  AlertRow numbered = row;
  if (row.sequence == 0) {
    ASSIGN_OR_RETURN(const int64_t last, LastAlertSequence(sql));
    numbered.sequence = last + 1;
  }
  return sql.Run("INSERT INTO alert_log VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                 {numbered.sequence, row.policy, int64_t{row.type}, row.id, row.incident,
                  IfSet(row.period), row.since_snapshot, AlertChecksum(numbered), Blob{row.entry}});
}

absl::Status DeleteAlertRow(Connection& sql, int64_t sequence) {
  return sql.Run("DELETE FROM alert_log WHERE sequence = ?", {sequence});
}

absl::StatusOr<bool> CopySoundAlertRows(Connection& from, Connection& to) {
  bool whole = true;
  const absl::Status status = from.Query(kSelectAlerts, {}, [&](const Row& row) {
    const std::optional<AlertRow> found = SoundAlertOf(row);
    whole &= found.has_value();
    return found ? AddAlertRow(to, *found) : absl::OkStatus();
  });
  if (!absl::IsDataLoss(status)) RETURN_IF_ERROR(status);
  return whole && status.ok();
}

}  // namespace roledb::storage

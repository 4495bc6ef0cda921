// The rows of `alert_log`. They are appended and pruned, and never changed.
#ifndef ROLEDB_STORAGE_ROWS_ALERT_ROWS_H_
#define ROLEDB_STORAGE_ROWS_ALERT_ROWS_H_

#include <string>

#include "storage/connection.h"
#include "storage/rows/meta.h"

namespace roledb::storage {

struct AlertRow {
  // These numbers are stored.
  enum Type : uint8_t {
    kAlert,
    kNotice,
    kReportedBefore,  // An alert or a notice that release 2 had told. Nobody is given it again.
    kHeldBack,        // An alert that the policy held back. Only reports are given it.
    kListed,          // An alert that a query has listed. The row only leads to its evidence.
  };

  int64_t sequence = 0;  // Ascending, and never reused.
  int64_t policy = 0;    // A hash of the policy that it was judged under.
  Type type = kAlert;
  std::string id;
  std::string incident;
  // Its period: the start of one of event time, or else the snapshot that begins it.
  int64_t period = kUnset;
  int64_t since_snapshot = 0;
  std::string entry;
};

// Each is in order. `visit` may not run the same scan.
absl::Status ScanAllAlerts(Connection& sql, Visitor<AlertRow> visit);
// These two pass over rows of the type kListed, which are no part of what has been told.
absl::Status ScanAlertsAfter(Connection& sql, int64_t sequence, Visitor<AlertRow> visit);
absl::Status ScanIncident(Connection& sql, const std::string& incident, int64_t policy,
                          Visitor<AlertRow> visit);
// The last number that has been given out, or 0.
absl::StatusOr<int64_t> LastAlertSequence(Connection& sql);
// Gives it a number if it has none.
absl::Status AddAlertRow(Connection& sql, const AlertRow& row);
absl::Status DeleteAlertRow(Connection& sql, int64_t sequence);

// False if it had to leave out some that are damaged.
absl::StatusOr<bool> CopySoundAlertRows(Connection& from, Connection& to);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_ALERT_ROWS_H_

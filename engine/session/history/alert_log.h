// The log of alerts: what has been told, in the order in which it was told.
//
// A late event can raise an alert or worsen one, so alerts stay a function of the periods. But an
// entry never changes, and whoever delivers alerts reads them from here. So a delivery that is cut
// short can be repeated under the same ids.
//
// An entry has the first few edges behind its alert. All of them are kept apart, as the evidence of
// its incident. That does change, while the period gains events. A query may store the
// evidence of alerts that it has only listed. Their rows are never delivered, and they do not count
// as told.
//
// A request may bring its own policy, and so find other alerts than the stored policy does. Each
// entry is therefore marked with the request's policy, and counts only for requests with the same.
#ifndef ROLEDB_ENGINE_SESSION_HISTORY_ALERT_LOG_H_
#define ROLEDB_ENGINE_SESSION_HISTORY_ALERT_LOG_H_

#include <optional>
#include <vector>

#include "engine/session/history/stored_periods.h"
#include "engine/session/session.h"
#include "roledb/v1/alerts.pb.h"
#include "storage/rows/alert_rows.h"

namespace roledb {

// The mark of a request's policy: 0 if it brings none.
int64_t PolicyMark(const v1::AlertPolicy& policy);

stored::Moment StoredMoment(const Moment& moment);
Moment MomentOf(const stored::Moment& moment);

// How far the log is complete. Nothing if no period has been judged under this policy.
absl::StatusOr<std::optional<stored::Judged>> ReadJudged(Session& session, int64_t policy);
// Where a policy without such a record begins in a migrated file. Nothing in any other.
absl::StatusOr<std::optional<stored::Judged>> ReadJudgedAtMigration(Session& session);
// Keeps the stored record if that is of a later revision.
absl::Status WriteJudged(Session& session, int64_t policy, const stored::Judged& judged);
absl::Status WriteJudgedAtMigration(storage::Connection& sql, const stored::Judged& judged);

// Leaves an alert the few edges that go with it wherever it is sent.
void KeepFirstEdges(v1::Alert& alert);

// Leaves it only what a list of other alerts shows.
void DropEdgesAndDetails(v1::Alert& alert);

// What a search has found in one period.
struct PeriodFindings {
  Moment start;  // As in PeriodSpan.
  // What its alerts were judged from, with the alert itself left empty.
  stored::Evidence basis;
  int64_t changed_at = 0;  // The revision that last added to it, or to an earlier period.
  // An alert that has its details has all its edges.
  v1::AlertsReply found;
  bool late = false;
  bool reported_before = false;  // As in stored::Judged.
};

absl::StatusOr<PeriodFindings> FindingsOf(Session& session, const StoredPeriods& source,
                                          size_t period, v1::AlertsReply found);

// The entries that these findings would add: each alert and notice that is not in the log, and each
// alert that has gained a reason, has doubled in severity or is about other edges, under a new id.
absl::StatusOr<std::vector<storage::AlertRow>> NewEntries(Session& session, int64_t policy,
                                                          std::span<const PeriodFindings> findings);
// Whether they have evidence from a later state than that which is stored.
absl::StatusOr<bool> HasNewEvidence(Session& session, int64_t policy,
                                    std::span<const PeriodFindings> findings);
// Inside Session::Write. It also stores their evidence, in place of any earlier.
absl::Status AppendToAlertLog(Session& session, int64_t policy,
                              std::span<const PeriodFindings> findings);
// Inside Session::Write. Stores the evidence of these alerts, and tells nobody of them.
absl::Status KeepListedAlerts(Session& session, int64_t policy,
                              std::span<const PeriodFindings> findings);

// Adds the entry to the reply. DATA_LOSS if it cannot be parsed.
absl::Status AddEntry(Session& session, const storage::AlertRow& row, v1::FollowAlertsReply& reply);
struct LoggedAlert {
  v1::Alert alert;  // Without details or edges.
  int64_t policy = 0;
  Moment start;  // Of its period.
  bool is_only_listed = false;
};
// All that have been told or listed, under any policy, in order.
absl::StatusOr<std::vector<LoggedAlert>> ReadLoggedAlerts(Session& session);
// Nothing if none is stored.
absl::StatusOr<std::optional<stored::Evidence>> ReadEvidence(Session& session, int64_t policy,
                                                             const std::string& incident);
// The last sequence number that has been given out, or 0.
absl::StatusOr<int64_t> EndOfAlertLog(Session& session);
// The place before the first entry about this period or a later one, or else the end.
absl::StatusOr<int64_t> PlaceBeforePeriod(Session& session, int64_t policy, const PeriodSpan& span);

// Inside Session::Write, once periods have been pruned: deletes their entries and evidence, except
// those that a consumer has yet to acknowledge.
absl::Status PruneAlertLog(Session& session);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_HISTORY_ALERT_LOG_H_

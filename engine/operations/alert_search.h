// What the operations on alerts share: the search that a policy makes of a database.
#ifndef ROLEDB_ENGINE_OPERATIONS_ALERT_SEARCH_H_
#define ROLEDB_ENGINE_OPERATIONS_ALERT_SEARCH_H_

#include "engine/analysis/alerts/search.h"
#include "engine/operations/alert_policy.h"
#include "engine/session/history/stored_periods.h"
#include "roledb/v1/alerts.pb.h"

namespace roledb {

// FAILED_PRECONDITION if the database has no snapshot, and cuts none.
absl::Status CheckHasPeriods(Session& session, const SnapshotHistory& snapshots);
// Under the stored policy and the request's. It lists every period.
absl::StatusOr<AlertSearch> PrepareAlertSearch(Session& session, const v1::AlertPolicy& given);
// Adds a notice if there are events after the present period, since those are not judged.
void NoticeEventsAhead(const StoredPeriods& periods, v1::AlertsReply& reply);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_ALERT_SEARCH_H_

// The consumers of the log of alerts, and which of its entries are theirs.
//
// Invariant: a cursor moves only forward, and only after delivery. So a crash repeats an entry, and
// never loses one.
#ifndef ROLEDB_ENGINE_SESSION_HISTORY_CONSUMERS_H_
#define ROLEDB_ENGINE_SESSION_HISTORY_CONSUMERS_H_

#include <optional>
#include <string>
#include <vector>

#include "engine/analysis/alerts/period_source.h"
#include "engine/session/session.h"
#include "roledb/stored/stored.pb.h"
#include "roledb/v1/alerts.pb.h"
#include "storage/rows/alert_rows.h"

namespace roledb {

using NamedConsumer = std::pair<std::string, stored::Consumer>;

// Nothing if there is none of that name.
absl::StatusOr<std::optional<stored::Consumer>> ReadConsumer(Session& session,
                                                             const std::string& name);
// By name.
absl::StatusOr<std::vector<NamedConsumer>> ReadConsumers(Session& session);

// These three run inside Session::Write.
absl::Status WriteConsumer(Session& session, const std::string& name,
                           const stored::Consumer& consumer);
absl::Status DeleteConsumer(Session& session, const std::string& name);
// A job that writes each report into a new folder leaves a consumer behind each time.
absl::Status ForgetAbandonedReports(Session& session);

// Whether the entry is after the consumer's cursor, or in its last report, and of one of its terms.
bool MayAwait(const stored::Consumer& consumer, const storage::AlertRow& row);

// Of its present policy.
int64_t PolicyMarkOf(const stored::Consumer& consumer);
// Changes its policy. It still gets what has been logged for it, and of what the log already has
// under the new policy, the entries of the periods from `since` on.
void BeginTerm(const v1::AlertPolicy& policy, int64_t end_of_log, const Moment& since,
               stored::Consumer& consumer);

// The consumer's entries after its cursor, as far as fit into about `bytes`, but at least one. The
// reply's sequence is the place after them.
absl::StatusOr<v1::FollowAlertsReply> ReadEntriesOf(Session& session,
                                                    const stored::Consumer& consumer,
                                                    size_t bytes = SIZE_MAX);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_HISTORY_CONSUMERS_H_

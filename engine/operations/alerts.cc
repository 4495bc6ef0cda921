#include "engine/operations/alert_search.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"

namespace roledb {

absl::Status Perform(Session& session, const v1::AlertsRequest& request, Work& work,
                     const Sink<v1::AlertsReply>& sink) {
  if (request.all() && !request.since().empty())
    return absl::InvalidArgumentError(Spelled("give either {since} or {all=true}"));
  RETURN_IF_ERROR(CheckPolicy(request.policy()));
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  RETURN_IF_ERROR(CheckHasPeriods(session, snapshots));
  ASSIGN_OR_RETURN(const StoredPeriods source, StoredPeriods::Read(session, snapshots));
  ASSIGN_OR_RETURN(AlertSearch search, PrepareAlertSearch(session, request.policy()));
  search.details = request.details();
  if (!request.since().empty()) {
    ASSIGN_OR_RETURN(search.first_listed, source.FirstAfter(request.since()));
  } else if (!request.all()) {
    search.first_listed = source.periods().size() - std::min<size_t>(2, source.periods().size());
  }
  Parts reply(sink);
  reply->set_revision(session.meta().revision);
  // The limit is for queries about single nodes.
  work.LimitTime(0);
  const auto send = [&](size_t /*period*/, const v1::AlertsReply& found) {
    reply->mutable_notices()->MergeFrom(found.notices());
    return reply.AddAll(std::vector<v1::Alert>(found.alerts().begin(), found.alerts().end()),
                        *reply->mutable_alerts());
  };
  ASSIGN_OR_RETURN(const v1::AlertsReply rest,
                   AlertSearcher(false).Run(source, std::move(search), work, send));
  reply->MergeFrom(rest);
  NoticeEventsAhead(source, *reply);
  return reply.Send();
}

}  // namespace roledb

#include "engine/operations/alert_context.h"
#include "engine/operations/alert_search.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/history/alert_log.h"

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
  if (request.evidence()) {
    search.wants_evidence = [&](const v1::Alert& alert, const PeriodSpan& /*span*/) {
      return alert.held_by().empty() || request.held_back();
    };
  }
  if (!request.since().empty()) {
    ASSIGN_OR_RETURN(search.first_listed, source.FirstAfter(request.since()));
  } else if (!request.all()) {
    search.first_listed = source.periods().size() - std::min<size_t>(2, source.periods().size());
  }
  Parts reply(sink);
  reply->set_revision(session.meta().revision);
  // The limit is for queries about single nodes.
  work.LimitTime(0);
  std::optional<NodeRoles> roles;
  const auto send = [&](const auto& found, auto& list) -> absl::Status {
    std::vector<v1::Alert> alerts(found.begin(), found.end());
    for (v1::Alert& alert : alerts) {
      KeepFirstEdges(alert);
      if (request.evidence() && !roles) {
        ASSIGN_OR_RETURN(roles, NodeRoles::Read(session, kMostEdgesFittedForEvidence, work));
      }
      if (roles) roles->AddTo(alert);
      if (!request.details()) alert.clear_details();
      RETURN_IF_ERROR(AddNamesToAlert(session, alert));
    }
    return reply.AddAll(std::move(alerts), list);
  };
  uint32_t held_back = 0;
  const auto send_period = [&](size_t /*period*/, const v1::AlertsReply& found) {
    reply->mutable_notices()->MergeFrom(found.notices());
    held_back += found.held_back_size();
    if (request.held_back()) RETURN_IF_ERROR(send(found.held_back(), *reply->mutable_held_back()));
    return send(found.alerts(), *reply->mutable_alerts());
  };
  ASSIGN_OR_RETURN(const v1::AlertsReply rest,
                   AlertSearcher(false).Run(source, std::move(search), work, send_period));
  reply->MergeFrom(rest);
  reply->set_held_back_count(held_back);
  ASSIGN_OR_RETURN(const std::vector<std::string> expired, NotesOnExpiry(session));
  reply->mutable_notes()->Add(expired.begin(), expired.end());
  NoticeEventsAhead(source, *reply);
  return reply.Send();
}

}  // namespace roledb

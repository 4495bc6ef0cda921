#include "absl/algorithm/container.h"
#include "absl/time/clock.h"
#include "engine/base/text.h"
#include "engine/operations/alert_context.h"
#include "engine/operations/alert_search.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/display_names.h"
#include "engine/session/history/alert_log.h"

namespace roledb {
namespace {

// A query must not hang behind a long ingest for the sake of a later one.
constexpr absl::Duration kLongestWaitToKeepEvidence = absl::Seconds(1);

class AlertLister {
 public:
  AlertLister(const v1::AlertsRequest& request, Work& work, const Sink<v1::AlertsReply>& sink)
      : request_(request), work_(work), reply_(sink) {}

  absl::Status Run(Sessions& sessions) {
    RETURN_IF_ERROR(sessions.Read([&](Session& session) { return List(session); }));
    if (!to_keep_.empty()) KeepEvidence(sessions);
    return reply_.Send();
  }

 private:
  absl::Status List(Session& session) {
    ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
    RETURN_IF_ERROR(CheckHasPeriods(session, snapshots));
    ASSIGN_OR_RETURN(const StoredPeriods source, StoredPeriods::Read(session, snapshots));
    ASSIGN_OR_RETURN(AlertSearch search, PrepareAlertSearch(session, request_.policy()));
    keeps_evidence_ = request_.keep_evidence() && session.meta().edges > kMostEdgesJudgedUnasked;
    search.details = request_.details();
    if (wants_evidence()) {
      search.wants_evidence = [&](const v1::Alert& alert, const PeriodSpan& /*span*/) {
        return alert.held_by().empty() || request_.held_back();
      };
    }
    if (!request_.since().empty()) {
      ASSIGN_OR_RETURN(search.first_listed, source.FirstAfter(request_.since()));
    } else if (!request_.all()) {
      search.first_listed = source.periods().size() - std::min<size_t>(2, source.periods().size());
    }
    reply_->set_revision(session.meta().revision);
    const auto send = [&](size_t period, const v1::AlertsReply& found) {
      return SendPeriod(session, source, period, found);
    };
    ASSIGN_OR_RETURN(const v1::AlertsReply rest,
                     AlertSearcher(false).Run(source, std::move(search), work_, send));
    reply_->MergeFrom(rest);
    RETURN_IF_ERROR(HintOnWatchedNames(session));
    reply_->set_held_back_count(held_back_);
    ASSIGN_OR_RETURN(const std::vector<std::string> expired, NotesOnExpiry(session));
    reply_->mutable_notes()->Add(expired.begin(), expired.end());
    NoticeEventsAhead(source, *reply_);
    return absl::OkStatus();
  }

  absl::Status HintOnWatchedNames(Session& session) {
    const auto note = absl::c_find(*reply_->mutable_notes(), kNobodyIsWatched);
    if (note == reply_->mutable_notes()->end()) return absl::OkStatus();
    for (const v1::NodeRule& rule : request_.policy().watch()) {
      if (!rule.has_node()) continue;
      ASSIGN_OR_RETURN(const std::string hint, HintOnDisplayName(session, rule.node()));
      if (!hint.empty())
        absl::StrAppend(&*note, "; no node has the id ", Quoted(rule.node()), hint);
    }
    return absl::OkStatus();
  }

  absl::Status SendPeriod(Session& session, const StoredPeriods& source, size_t period,
                          v1::AlertsReply found) {
    reply_->mutable_notices()->MergeFrom(found.notices());
    held_back_ += found.held_back_size();
    if (!request_.held_back()) found.clear_held_back();
    for (auto* alerts : {found.mutable_held_back(), found.mutable_alerts()}) {
      for (v1::Alert& alert : *alerts) RETURN_IF_ERROR(AddRoles(session, alert));
    }
    if (keeps_evidence_ && found.held_back_size() + found.alerts_size() > 0) {
      v1::AlertsReply listed;
      *listed.mutable_alerts() = found.held_back();
      listed.mutable_alerts()->MergeFrom(found.alerts());
      ASSIGN_OR_RETURN(to_keep_.emplace_back(),
                       FindingsOf(session, source, period, std::move(listed)));
    }
    RETURN_IF_ERROR(Send(session, found.held_back(), *reply_->mutable_held_back()));
    return Send(session, found.alerts(), *reply_->mutable_alerts());
  }

  absl::Status AddRoles(Session& session, v1::Alert& alert) {
    if (!wants_evidence()) return absl::OkStatus();
    if (!roles_) {
      ASSIGN_OR_RETURN(roles_, NodeRoles::Read(session, kMostEdgesFittedForEvidence, work_));
    }
    roles_->AddTo(alert);
    return absl::OkStatus();
  }

  absl::Status Send(Session& session, const google::protobuf::RepeatedPtrField<v1::Alert>& found,
                    google::protobuf::RepeatedPtrField<v1::Alert>& list) {
    std::vector<v1::Alert> alerts(found.begin(), found.end());
    for (v1::Alert& alert : alerts) {
      KeepFirstEdges(alert);
      if (!request_.details()) alert.clear_details();
      RETURN_IF_ERROR(AddNamesToAlert(session, alert));
    }
    return reply_.AddAll(std::move(alerts), list);
  }

  // The answer is whole without it, so a failure is only noted.
  void KeepEvidence(Sessions& sessions) {
    absl::Time give_up_at = absl::Now() + kLongestWaitToKeepEvidence;
    const CallOptions options = {
        .cancelled = [&] { return work_.Cancelled() || absl::Now() > give_up_at; }};
    Work impatient(options);
    const absl::Status status = sessions.Write(impatient, [&](Session& session) {
      give_up_at = absl::InfiniteFuture();
      return KeepListedAlerts(session, PolicyMark(request_.policy()), to_keep_);
    });
    if (status.ok()) return;
    reply_->add_notes(
        absl::StrCat("the evidence was not stored, so explaining an alert takes as long again: ",
                     absl::IsCancelled(status) ? "another writer is busy" : status.message()));
  }

  bool wants_evidence() const { return request_.evidence() || keeps_evidence_; }

  const v1::AlertsRequest& request_;
  Work& work_;
  Parts<v1::AlertsReply> reply_;
  bool keeps_evidence_ = false;
  std::optional<NodeRoles> roles_;
  uint32_t held_back_ = 0;
  std::vector<PeriodFindings> to_keep_;
};

}  // namespace

absl::Status Perform(Sessions& sessions, const v1::AlertsRequest& request, Work& work,
                     const Sink<v1::AlertsReply>& sink) {
  if (request.all() && !request.since().empty())
    return absl::InvalidArgumentError(Spelled("give either {since} or {all=true}"));
  RETURN_IF_ERROR(CheckPolicy(request.policy()));
  // The limit is for queries about single nodes.
  work.LimitTime(0);
  return AlertLister(request, work, sink).Run(sessions);
}

}  // namespace roledb

#include "engine/operations/alert_watch.h"

#include <map>

#include "absl/strings/str_join.h"
#include "engine/operations/alert_search.h"
#include "engine/session/history/consumers.h"
#include "engine/session/models.h"

namespace roledb {
namespace {

// After a judgement it rests twice as long as that took, but never so long that alerts come late.
constexpr int kRestsPerJudgement = 2;
constexpr std::chrono::milliseconds kLongestRest(1000);

// The first period that has gained an event since the revision, or else the one that was open then.
size_t FirstToJudge(const StoredPeriods& source, const stored::Judged& judged) {
  const std::span<const PeriodSpan> ended =
      source.periods().first(source.PeriodAt(MomentOf(judged.moment())));
  return std::find_if(ended.begin(), ended.end(),
                      [&](const PeriodSpan& span) { return span.revision > judged.revision(); }) -
         ended.begin();
}

// It differs once an alert of the open period has grown.
std::string StageOfAlert(const v1::Alert& alert) {
  return absl::StrCat(alert.id(), " ", alert.severity(), " ", alert.edge_count(), " ",
                      absl::StrJoin(alert.reasons(), " "));
}

}  // namespace

absl::StatusOr<AlertWatch::State> AlertWatch::StateOf(Session& session) {
  State state = {.revision = session.meta().revision};
  ASSIGN_OR_RETURN(state.moment, PresentMoment(session));
  ASSIGN_OR_RETURN(state.policy_digest, DigestOfAlertPolicy(session));
  return state;
}

// The period that was open at the last report of release 2 is judged as it stood then. Its alerts
// go into the log unseen, so that they are told again only if they have grown worse.
absl::Status AlertWatch::FindReportedBefore(Session& session, const SnapshotHistory& snapshots,
                                            const stored::Judged& judged, Work& work,
                                            Verdict& verdict) const {
  if (!judged.moment().has_time()) return absl::OkStatus();
  const StoredPeriods::AsOf then = {judged.revision(), judged.moment().time()};
  ASSIGN_OR_RETURN(const StoredPeriods source, StoredPeriods::Read(session, snapshots, then));
  // A period between snapshots ended with the report.
  if (!source.by_event_time()) return absl::OkStatus();
  ASSIGN_OR_RETURN(AlertSearch search, PrepareAlertSearch(session, policy_));
  // The earlier ones are listed too, since a late event has them judged again.
  const auto keep = [&](size_t period, const v1::AlertsReply& found) {
    verdict.findings.push_back(
        {.start = source.periods()[period].start, .found = found, .reported_before = true});
    return absl::OkStatus();
  };
  return AlertSearcher(false).Run(source, std::move(search), work, keep).status();
}

absl::StatusOr<AlertWatch::Verdict> AlertWatch::Judge(Session& session, Work& work) {
  Verdict verdict;
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  if (const absl::Status none = CheckHasPeriods(session, snapshots); !none.ok()) {
    notes_ = {std::string(none.message())};
    return verdict;
  }
  ASSIGN_OR_RETURN(std::optional<stored::Judged> judged, ReadJudged(session, mark_));
  verdict.moves_record = !judged;
  if (!judged) {
    ASSIGN_OR_RETURN(judged, ReadJudgedAtMigration(session));
    if (judged && judged->reported_before())
      RETURN_IF_ERROR(FindReportedBefore(session, snapshots, *judged, work, verdict));
  }
  ASSIGN_OR_RETURN(const StoredPeriods source, StoredPeriods::Read(session, snapshots));
  ASSIGN_OR_RETURN(AlertSearch search, PrepareAlertSearch(session, policy_));
  search.wants_evidence = [this](const v1::Alert& alert, const PeriodSpan& span) {
    return alert.held_by().empty() && !(span.open && evidenced_.contains(StageOfAlert(alert)));
  };
  search.first_listed = judged ? FirstToJudge(source, *judged) : 0;
  const size_t was_open = judged ? source.PeriodAt(MomentOf(judged->moment())) : 0;
  verdict.moves_record |= search.first_listed + 1 < source.periods().size();
  const auto keep = [&](size_t period, const v1::AlertsReply& found) -> absl::Status {
    ASSIGN_OR_RETURN(verdict.findings.emplace_back(), FindingsOf(session, source, period, found));
    verdict.findings.back().late = period < was_open;
    return absl::OkStatus();
  };
  ASSIGN_OR_RETURN(const v1::AlertsReply rest,
                   searcher_.Run(source, std::move(search), work, keep));
  periods_read_ += searcher_.periods_read();
  ASSIGN_OR_RETURN(notes_, NotesOnExpiry(session));
  notes_.insert(notes_.end(), rest.notes().begin(), rest.notes().end());
  RETURN_IF_ERROR(AddRoles(session, source.periods().back(), work, verdict));
  if (source.ahead().events > 0)
    NoticeEventsAhead(source,
                      verdict.findings.emplace_back(PeriodFindings{{source.ahead().start}}).found);
  return verdict;
}

absl::Status AlertWatch::AddRoles(Session& session, const PeriodSpan& open, Work& work,
                                  Verdict& verdict) {
  std::vector<v1::Alert*> alerts;
  for (PeriodFindings& findings : verdict.findings) {
    for (v1::Alert& alert : *findings.found.mutable_alerts()) {
      if (alert.has_details()) alerts.push_back(&alert);
    }
  }
  if (alerts.empty()) return absl::OkStatus();
  // A saved inventory is quick to read, and may have been renamed.
  ASSIGN_OR_RETURN(const std::optional<stored::Inventory> saved, ReadInventory(session));
  if (!roles_ || saved || roles_from_ != open.start) {
    ASSIGN_OR_RETURN(roles_, NodeRoles::Read(session, kMostEdgesFittedForEvidence, work));
    roles_from_ = open.start;
  }
  for (v1::Alert* alert : alerts) roles_->AddTo(*alert);
  return absl::OkStatus();
}

absl::Status AlertWatch::CatchUp(Sessions& sessions, Work& work) {
  const auto start = std::chrono::steady_clock::now();
  State state;
  Verdict verdict;
  bool has_news = false;
  RETURN_IF_ERROR(sessions.Read([&](Session& session) -> absl::Status {
    ASSIGN_OR_RETURN(state, StateOf(session));
    if (state == judged_) return absl::OkStatus();
    if (state.policy_digest != judged_.policy_digest) evidenced_.clear();
    ASSIGN_OR_RETURN(verdict, Judge(session, work));
    ASSIGN_OR_RETURN(const auto entries, NewEntries(session, mark_, verdict.findings));
    ASSIGN_OR_RETURN(has_news, HasNewEvidence(session, mark_, verdict.findings));
    has_news |= !entries.empty();
    return absl::OkStatus();
  }));
  if (state == judged_) return absl::OkStatus();
  const auto end = std::chrono::steady_clock::now();
  rested_at_ = end + std::min<std::chrono::steady_clock::duration>(
                         kLongestRest, kRestsPerJudgement * (end - start));
  if (has_news || verdict.moves_record) {
    stored::Judged judged;
    judged.set_revision(state.revision);
    *judged.mutable_moment() = StoredMoment(state.moment);
    RETURN_IF_ERROR(sessions.Write(work, [&](Session& session) {
      RETURN_IF_ERROR(AppendToAlertLog(session, mark_, verdict.findings));
      return WriteJudged(session, mark_, judged);
    }));
  }
  judged_ = state;
  evidenced_.clear();
  for (const PeriodFindings& findings : verdict.findings) {
    for (const v1::Alert& alert : findings.found.alerts()) evidenced_.insert(StageOfAlert(alert));
  }
  return absl::OkStatus();
}

absl::StatusOr<PeriodSpan> FirstUnjudged(Session& session, int64_t policy_mark) {
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  ASSIGN_OR_RETURN(const StoredPeriods source, StoredPeriods::Read(session, snapshots));
  ASSIGN_OR_RETURN(const std::optional<stored::Judged> judged, ReadJudged(session, policy_mark));
  return source.periods()[judged ? FirstToJudge(source, *judged) : 0];
}

absl::Status JudgeForAllConsumers(Sessions& sessions, Work& work) {
  std::map<int64_t, v1::AlertPolicy> behind;
  RETURN_IF_ERROR(sessions.Read([&](Session& session) -> absl::Status {
    ASSIGN_OR_RETURN(const std::vector<NamedConsumer> consumers, ReadConsumers(session));
    for (const auto& [name, consumer] : consumers) {
      ASSIGN_OR_RETURN(const PeriodSpan first, FirstUnjudged(session, PolicyMarkOf(consumer)));
      if (!first.open && !behind[PolicyMarkOf(consumer)].ParseFromString(consumer.policy()))
        return absl::DataLossError("the policy of a consumer cannot be parsed");
    }
    return absl::OkStatus();
  }));
  for (const auto& [mark, policy] : behind)
    RETURN_IF_ERROR(AlertWatch(policy, false).CatchUp(sessions, work));
  return absl::OkStatus();
}

}  // namespace roledb

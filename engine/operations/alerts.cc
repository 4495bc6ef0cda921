#include "engine/base/text.h"
#include "engine/operations/alert_policy.h"
#include "engine/operations/drift_defaults.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/history/stored_periods.h"
#include "engine/session/models.h"
#include "engine/session/views/kinds.h"

namespace roledb {
namespace {

// Short periods need more of them, to have seen the same hour of the week.
int MemoryFor(const Meta& meta) {
  constexpr Time kMostPeriods = 200;
  if (meta.snapshot_every == kNoTime) return kDriftNights;
  return static_cast<int>(
      std::clamp<Time>(8 * kDay / meta.snapshot_every, kDriftNights, kMostPeriods));
}

absl::Status ApplyPolicy(Session& session, const v1::AlertPolicy& given, AlertSearch& search) {
  ASSIGN_OR_RETURN(const stored::AlertPolicy kept, ReadAlertPolicy(session));
  ASSIGN_OR_RETURN(v1::AlertPolicy policy, PolicyOf(kept));
  if (!given.watch().empty()) policy.clear_watch();
  policy.MergeFrom(given);
  if (policy.has_sensitivity()) search.sensitivity = policy.sensitivity();
  for (const auto& [node, snapshot] : kept.accepted()) search.accepted[node] = snapshot;
  RETURN_IF_ERROR(search.watched.Add(policy.watch()));
  return search.ignored.Add(policy.ignore());
}

}  // namespace

absl::Status Perform(Session& session, const v1::AlertsRequest& request, Work& work,
                     const Sink<v1::AlertsReply>& sink) {
  if (request.all() && !request.since().empty())
    return absl::InvalidArgumentError(Spelled("give either {since} or {all=true}"));
  RETURN_IF_ERROR(CheckPolicy(request.policy()));
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  if (snapshots.now() == 0 && session.meta().snapshot_every == kNoTime) {
    return absl::FailedPreconditionError(absl::StrCat(
        "alerts compare periods between snapshots, and ", session.name(),
        Spelled(
            " has none (ingest with {snapshot_every_seconds=86400}, or run {CreateSnapshot})")));
  }
  ASSIGN_OR_RETURN(const StoredPeriods source, StoredPeriods::Read(session, snapshots));
  AlertSearch search = {.memory = MemoryFor(session.meta()), .details = request.details()};
  ASSIGN_OR_RETURN(search.scheme, LoadScheme(session));
  ASSIGN_OR_RETURN(search.kind_rules, ReadKindRules(session));
  RETURN_IF_ERROR(ApplyPolicy(session, request.policy(), search));
  const std::span<const PeriodSpan> periods = source.periods();
  if (!request.since().empty()) {
    ASSIGN_OR_RETURN(const size_t place, snapshots.Find(request.since()));
    search.first_listed =
        std::partition_point(periods.begin(), periods.end(),
                             [&](const PeriodSpan& span) { return span.place <= place; }) -
        periods.begin();
  } else if (!request.all()) {
    search.first_listed = periods.size() - std::min<size_t>(2, periods.size());
  }
  Parts reply(sink);
  reply->set_revision(session.meta().revision);
  // The limit is for queries about single nodes.
  work.LimitTime(0);
  RETURN_IF_ERROR(SearchAlerts(source, search, work, [&](const v1::AlertsReply& part) {
    v1::AlertsReply rest = part;
    rest.clear_alerts();
    reply->MergeFrom(rest);
    return reply.AddAll(std::vector<v1::Alert>(part.alerts().begin(), part.alerts().end()),
                        *reply->mutable_alerts());
  }));
  return reply.Send();
}

}  // namespace roledb

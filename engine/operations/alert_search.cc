#include "engine/operations/alert_search.h"

#include <bit>

#include "engine/base/text.h"
#include "engine/operations/drift_defaults.h"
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

}  // namespace

absl::Status CheckHasPeriods(Session& session, const SnapshotHistory& snapshots) {
  if (snapshots.now() > 0 || session.meta().snapshot_every != kNoTime) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "alerts compare periods between snapshots, and ", session.name(),
      Spelled(" has none (ingest with {snapshot_every_seconds=86400}, or run {CreateSnapshot})")));
}

absl::StatusOr<AlertSearch> PrepareAlertSearch(Session& session, const v1::AlertPolicy& given) {
  AlertSearch search = {.memory = MemoryFor(session.meta()),
                        .period_length = session.meta().snapshot_every};
  ASSIGN_OR_RETURN(search.scheme, LoadScheme(session));
  ASSIGN_OR_RETURN(search.kind_rules, ReadKindRules(session));
  ASSIGN_OR_RETURN(const stored::AlertPolicy kept, ReadAlertPolicy(session));
  ASSIGN_OR_RETURN(v1::AlertPolicy policy, PolicyOf(kept));
  if (!given.watch().empty()) policy.clear_watch();
  policy.MergeFrom(given);
  if (policy.has_sensitivity()) search.sensitivity = policy.sensitivity();
  for (const auto& [node, snapshot] : kept.accepted()) search.accepted[node].snapshot = snapshot;
  for (const auto& [node, time] : kept.accepted_time()) search.accepted[node].time = time;
  search.policy = policy.SerializeAsString();
  ASSIGN_OR_RETURN(search.allowed, AllowedEdgesOf(session, kept));
  RETURN_IF_ERROR(search.watched.Add(policy.watch()));
  RETURN_IF_ERROR(search.ignored.Add(policy.ignore()));
  return search;
}

void NoticeEventsAhead(const StoredPeriods& periods, v1::AlertsReply& reply) {
  const StoredPeriods::Ahead& ahead = periods.ahead();
  if (ahead.events == 0) return;
  v1::AlertsReply::Notice& notice = *reply.add_notices();
  notice.set_until("now");
  notice.set_text(absl::StrCat("a clock seems to be wrong: ", Counted(ahead.events, "event"),
                               " far ahead of the rest ", ahead.events == 1 ? "is" : "are",
                               " not judged, the last from ", ahead.name));
  // It is told again whenever their number has doubled.
  const auto doublings = std::bit_width(static_cast<uint64_t>(ahead.events));
  notice.set_id(AlertId({.start_name = ahead.name}, absl::StrCat("ahead:", doublings)));
}

}  // namespace roledb

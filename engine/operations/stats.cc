#include <algorithm>

#include "engine/operations/operations.h"
#include "engine/session/commit/edge_weights.h"
#include "engine/session/history/feed.h"
#include "engine/session/models.h"
#include "engine/session/settings.h"
#include "engine/session/tables/level_stats.h"
#include "engine/session/views/kinds.h"
#include "engine/session/views/snapshot_history.h"

namespace roledb {
namespace {

absl::Status ListKinds(Session& session, bool of_nodes, const KindNames& names,
                       google::protobuf::RepeatedPtrField<v1::StatsReply::KindCount>& list) {
  if (names.size() == 1) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::vector<int64_t> counts, CountByKind(session, of_nodes));
  for (size_t kind = 0; kind < counts.size(); ++kind) {
    if (counts[kind] == 0) continue;
    v1::StatsReply::KindCount& entry = *list.Add();
    entry.set_kind(names[kind]);
    entry.set_count(counts[kind]);
  }
  std::sort(list.pointer_begin(), list.pointer_end(), [](const auto* a, const auto* b) {
    return a->count() != b->count() ? a->count() > b->count() : a->kind() < b->kind();
  });
  return absl::OkStatus();
}

absl::Status AddKindsAndWeights(Session& session, v1::StatsReply& reply) {
  ASSIGN_OR_RETURN(const std::shared_ptr<ChannelScheme> scheme, LoadScheme(session));
  if (scheme->plain()) return absl::OkStatus();
  RETURN_IF_ERROR(ListKinds(session, false, scheme->edge_kinds, *reply.mutable_edge_kinds()));
  RETURN_IF_ERROR(ListKinds(session, true, scheme->node_kinds, *reply.mutable_node_kinds()));
  ASSIGN_OR_RETURN(const std::vector<KindRule> rules, ReadGeneralRules(session));
  for (const auto& [pattern, kind] : rules) {
    v1::StatsReply::Rule& rule = *reply.add_kind_rules();
    rule.set_nodes(pattern.text + (pattern.match == NodePattern::kPrefix ? "*" : ""));
    rule.set_kind(scheme->node_kinds[kind]);
  }
  for (const Weight step : scheme->steps) reply.add_weight_steps(WeightNumber(step));
  ASSIGN_OR_RETURN(const std::vector<Weight> weights, ReadAllWeights(session));
  auto& tiers = *reply.mutable_edges_by_tier();
  for (const Weight weight : weights) {
    const int tier = scheme->TierOf(weight);
    if (tier >= tiers.size()) tiers.Resize(tier + 1, 0);
    ++tiers[tier];
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Perform(Session& session, const v1::StatsRequest& /*request*/, Work& work,
                     v1::StatsReply& reply) {
  const Meta& meta = session.meta();
  reply.set_nodes(meta.nodes);
  reply.set_edges(meta.edges);
  reply.set_automatic_depth(!SettingOf(meta));
  reply.set_lag_commits(meta.lag_commits);
  reply.set_lag_changes(meta.lag_changes);
  reply.set_directed(meta.directed != 0);
  reply.set_revision(meta.revision);
  reply.set_events(meta.events);
  ASSIGN_OR_RETURN(const auto roles, ReadRoles(session));
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  reply.set_snapshots(snapshots.now());
  if (meta.snapshot_every != kNoTime)
    reply.set_snapshot_every_seconds(meta.snapshot_every / kSecond);
  reply.set_period_zone(meta.period_zone);
  reply.set_fed_a_log(IsFedALog(meta));
  reply.set_input_revision(meta.input_revision);
  if (roles) reply.set_roles(roles->names_size());
  if (meta.window != kNoTime) reply.set_window_seconds(meta.window / kSecond);
  if (const Time now = TimeOf(meta); now != kNoTime) reply.set_time_micros(now);
  RETURN_IF_ERROR(DescribeLevels(session, work, reply));
  if (reply.paper_depth() != 0) work.Note(LoweredDepthNote(reply.depth(), reply.paper_depth()));
  ASSIGN_OR_RETURN(const auto sizes, session.file().Sizes());
  reply.set_file_bytes(sizes.file);
  reply.set_free_bytes(sizes.free);
  reply.set_log_bytes(sizes.log);
  reply.set_format_version(session.file().format_version());
  return AddKindsAndWeights(session, reply);
}

}  // namespace roledb

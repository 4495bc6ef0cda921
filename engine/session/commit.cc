#include "engine/session/commit.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "engine/base/text.h"
#include "engine/graph/apply.h"
#include "engine/graph/periods.h"
#include "engine/session/activity_log.h"
#include "engine/session/kinds.h"
#include "engine/session/save.h"
#include "engine/session/settings.h"
#include "engine/session/snapshots.h"
#include "storage/graph_rows.h"

namespace roledb {
namespace {

void Describe(const LabeledGraph& whole, storage::Meta& meta) {
  meta.depth = whole.labeling.depth();
  meta.nodes = static_cast<int64_t>(whole.graph.names().size());
  meta.edges = static_cast<int64_t>(whole.graph.edge_count());
  meta.node_limit = std::max<int64_t>(meta.node_limit, whole.graph.names().limit());
  meta.next_label = whole.labels.next_key();
  meta.latest_time = whole.timeline.clock.latest;
  meta.second_latest_time = whole.timeline.clock.second_latest;
  meta.labels_by_level = whole.labeling.counts();
}

void Summarise(const GraphChange& graph, const LabelChange& labels, const storage::Meta& meta,
               v1::ChangeSummary& s) {
  const EventCounts& counts = graph.counts;
  s.set_edges_added(s.edges_added() + counts.edges_added);
  s.set_edges_removed(s.edges_removed() + counts.edges_removed);
  s.set_nodes_added(s.nodes_added() + std::ssize(graph.nodes_added));
  s.set_nodes_removed(s.nodes_removed() + std::ssize(graph.nodes_removed));
  s.set_edges_expired(s.edges_expired() + counts.edges_expired);
  s.set_late_events(s.late_events() + counts.late);
  s.set_future_events(s.future_events() + counts.future);
  s.set_repeats(s.repeats() + counts.repeats);
  s.set_absent_removals(s.absent_removals() + counts.absent_removals);
  s.set_self_loops(s.self_loops() + counts.self_loops);
  const auto lists = [](const auto& sorted, const auto& item) {
    return std::binary_search(sorted.begin(), sorted.end(), item);
  };
  s.set_kinds_changed(s.kinds_changed() +
                      std::count_if(graph.kinds_moved.begin(), graph.kinds_moved.end(),
                                    [&](const KindChange& moved) {
                                      return !lists(graph.nodes_added, moved.node) &&
                                             !lists(graph.nodes_removed, moved.node);
                                    }));
  s.set_tiers_changed(s.tiers_changed() +
                      std::count_if(graph.tiers_moved.begin(), graph.tiers_moved.end(),
                                    [&](const TierChange& moved) {
                                      return !lists(graph.edges_added, moved.edge) &&
                                             !lists(graph.edges_removed, moved.edge);
                                    }));
  s.set_weights_at_limit(s.weights_at_limit() + counts.weights_at_limit);
  s.set_weights_unsplit(s.weights_unsplit() + counts.weights_unsplit);
  s.set_labels_checked(s.labels_checked() + labels.nodes_visited);
  s.set_labels_created(s.labels_created() + std::ssize(labels.created));
  s.set_labels_collected(s.labels_collected() + std::ssize(labels.erased_keys));

  s.set_revision(meta.revision);
  s.set_nodes(meta.nodes);
  s.set_edges(meta.edges);
  s.set_depth(meta.depth);
}

// `meta` is the session's, with the settings that it should have.
absl::Status StorePeriod(Session& session, Period period, bool replace, storage::Meta meta,
                         v1::ChangeSummary& summary) {
  const storage::Meta before = session.meta();
  ASSIGN_OR_RETURN(std::unique_ptr<LabeledGraph> whole, session.TakeWhole());
  const std::vector<Attribute> attributes = std::move(period.batch.attributes());
  const std::vector<KindRule> rules = std::move(period.batch.kind_rules());
  ASSIGN_OR_RETURN(ActivityDraft activity, ActivityDraft::Of(session, meta, period.batch, replace));
  GraphChange change = ApplyPeriod(std::move(period), replace, absl::ToUnixMicros(absl::Now()),
                                   whole->graph, whole->timeline);
  ApplyKindRules(rules, whole->kind_rules, whole->graph, change);
  RETURN_IF_ERROR(SaveGraph(session.sql(), *whole, change, meta));
  UpdateTimeDigests(whole->timeline, meta);
  RETURN_IF_ERROR(RecordChange(session.sql(), whole->graph, change));

  LabelChange labels;
  if (change.ChangesStructure() || meta.pinned_depth != before.pinned_depth ||
      before.revision == 0) {
    const std::vector<NodeId> touched = FinishChange(change, whole->graph);
    labels = whole->labeling.Update(whole->graph, touched, SettingOf(meta));
    RETURN_IF_ERROR(SaveLabels(session.sql(), *whole, change.nodes_removed, labels, before));
  }
  RETURN_IF_ERROR(SaveAttributes(session.sql(), whole->graph, attributes));
  Describe(*whole, meta);
  RETURN_IF_ERROR(std::move(activity).Store(session, meta, change.counts));
  meta.events += change.counts.events;
  // Others notice a change by the revision, and these leave no other trace in `meta`.
  const bool unseen = !attributes.empty() || !change.rules_changed.empty() ||
                      !change.weights_changed.empty() || !change.absent_weights_changed.empty();
  if (meta != before || unseen || before.revision == 0) ++meta.revision;
  RETURN_IF_ERROR(session.Publish(meta, std::move(whole)));
  Summarise(change, labels, meta, summary);
  return absl::OkStatus();
}

}  // namespace

absl::Status CommitBatch(Session& session, Batch batch, bool replace, const v1::Settings& settings,
                         v1::ChangeSummary& summary) {
  ROLEDB_ASSERT(session.file().InWrite());
  storage::Meta meta = session.meta();
  RETURN_IF_ERROR(ApplySettings(settings, meta));
  ASSIGN_OR_RETURN(LabeledGraph * whole, session.Whole());
  ASSIGN_OR_RETURN(std::vector<Weight> steps,
                   ResolveSteps(settings, session.meta(), whole->labels.scheme().steps));
  const bool first = meta.revision == 0;
  if (first)
    whole = &session.StartWith(
        std::make_shared<ChannelScheme>(ChannelScheme{meta.directed != 0, std::move(steps)}));
  whole->timeline.window = meta.window;
  whole->timeline.weights.bucket_length = Weights::BucketLength(meta.window, meta.snapshot_every);
  RETURN_IF_ERROR(batch.AdoptKinds(*whole->graph.scheme()));
  RETURN_IF_ERROR(SaveScheme(session.sql(), *whole->graph.scheme(), first, meta));
  summary.set_commits(summary.commits() + 1);
  // A dump that replaces the graph is one moment, whatever times it holds.
  if (meta.snapshot_every == storage::kUnset || replace)
    return StorePeriod(session, {std::move(batch)}, replace, meta, summary);
  for (Period& period : CutIntoPeriods(std::move(batch), meta.snapshot_every, whole->graph,
                                       whole->timeline, absl::ToUnixMicros(absl::Now()))) {
    const Time end = period.end;
    RETURN_IF_ERROR(StorePeriod(session, std::move(period), false, meta, summary));
    meta = session.meta();
    if (end == kNoTime) break;
    const char* format = meta.snapshot_every % kDay == 0 ? "%E4Y-%m-%d" : "%E4Y-%m-%dT%H:%M:%SZ";
    const absl::Status taken =
        AddSnapshot(session,
                    absl::FormatTime(format, absl::FromUnixMicros(end), absl::UTCTimeZone()), true)
            .status();
    // Someone's own snapshot of that name stays.
    if (absl::IsAlreadyExists(taken)) continue;
    RETURN_IF_ERROR(taken);
    summary.set_snapshots_taken(summary.snapshots_taken() + 1);
  }
  return absl::OkStatus();
}

std::optional<std::string> NoteOnReplace(const storage::Meta& before,
                                         const v1::ChangeSummary& change) {
  if (2 * change.edges_removed() <= before.edges && 2 * change.nodes_removed() <= before.nodes)
    return std::nullopt;
  return absl::StrCat("the replacement dropped most of the graph: ", change.edges_removed(), " of ",
                      Counted(before.edges, "edge"), " and ", change.nodes_removed(), " of ",
                      Counted(before.nodes, "node"));
}

absl::Status StoreAnew(Session& session, storage::Meta meta, std::unique_ptr<LabeledGraph> whole) {
  GraphChange all = {.nodes_added = whole->graph.SortedNodes(),
                     .edges_added = whole->graph.Edges(),
                     .removals_retimed = whole->timeline.removals.Keys()};
  for (const NodeId node : all.nodes_added) {
    if (const Kind kind = whole->graph.KindOf(node); kind != 0)
      all.kinds_moved.push_back({node, 0, kind});
  }
  for (const auto& [pattern, kind] : whole->kind_rules.all()) all.rules_changed.push_back(pattern);
  if (meta.weighting != 0) all.weights_changed = all.edges_added;
  for (const auto& [edge, weight] : whole->timeline.weights.absent)
    all.absent_weights_changed.push_back(edge);
  meta.digest = meta.scheme_digest = meta.edge_kinds = meta.node_kinds = 0;
  RETURN_IF_ERROR(SaveScheme(session.sql(), *whole->graph.scheme(), true, meta));
  RETURN_IF_ERROR(SaveGraph(session.sql(), *whole, all, meta));
  const LabelChange labels = whole->labeling.Update(whole->graph, {}, SettingOf(meta));
  RETURN_IF_ERROR(SaveLabels(session.sql(), *whole, {}, labels, {}));
  Describe(*whole, meta);
  ++meta.revision;
  return session.Publish(meta, std::move(whole));
}

absl::StatusOr<int64_t> ForgetRemovals(Session& session, Time age) {
  storage::Meta meta = session.meta();
  const Time now = TimeOf(meta);
  // A window forgets them by itself, once they can have no effect.
  if (now == kNoTime || meta.window != kNoTime) return 0;
  ASSIGN_OR_RETURN(const int64_t forgotten,
                   storage::DeleteRemovalsBefore(session.sql(), now - age, meta.removals_digest));
  if (forgotten == 0) return 0;
  ++meta.revision;
  RETURN_IF_ERROR(session.Publish(meta, nullptr));
  return forgotten;
}

}  // namespace roledb

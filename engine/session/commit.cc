#include "engine/session/commit.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "engine/base/text.h"
#include "engine/graph/apply.h"
#include "engine/graph/periods.h"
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
  if (meta.directed != before.directed)
    whole = std::make_unique<LabeledGraph>(Graph(meta.directed != 0), meta.next_label);
  whole->timeline.window = meta.window;
  const std::vector<Attribute> attributes = std::move(period.batch.attributes());
  const GraphChange change = ApplyPeriod(
      std::move(period), replace, absl::ToUnixMicros(absl::Now()), whole->graph, whole->timeline);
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
  meta.events += change.counts.events;
  if (meta != before || !attributes.empty() || before.revision == 0) ++meta.revision;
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
  summary.set_commits(summary.commits() + 1);
  // A dump that replaces the graph is one moment, whatever times it holds.
  if (meta.snapshot_every == storage::kUnset || replace)
    return StorePeriod(session, {std::move(batch)}, replace, meta, summary);
  ASSIGN_OR_RETURN(LabeledGraph * whole, session.Whole());
  whole->timeline.window = meta.window;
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
  const GraphChange all = {.nodes_added = whole->graph.SortedNodes(),
                           .edges_added = whole->graph.Edges(),
                           .removals_retimed = whole->timeline.removals.Keys()};
  meta.digest = 0;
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

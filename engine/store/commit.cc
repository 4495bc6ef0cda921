#include "engine/store/commit.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "engine/graph/apply.h"
#include "engine/graph/periods.h"
#include "engine/store/label_codec.h"
#include "engine/store/load.h"
#include "engine/store/snapshots.h"
#include "engine/text.h"
#include "storage/blocks.h"
#include "storage/graph_rows.h"
#include "storage/label_rows.h"
#include "storage/mass_buckets.h"
#include "storage/side_rows.h"

namespace roledb {
namespace {

absl::Status SaveNodes(const LabeledGraph& whole, const GraphChange& change,
                       storage::GraphWriter& rows, uint64_t& digest) {
  const Names& names = whole.graph.names();
  for (const NodeId node : change.nodes_removed) {
    digest -= storage::NodeHash(node, names[node]);
    RETURN_IF_ERROR(rows.DeleteNode(node));
  }
  for (const NodeId node : change.nodes_added) digest += storage::NodeHash(node, names[node]);
  for (const auto* nodes : {&change.nodes_added, &change.nodes_retimed}) {
    for (const NodeId node : *nodes) {
      RETURN_IF_ERROR(rows.PutNode({node, names[node], whole.timeline.nodes.Get(node)}));
    }
  }
  return absl::OkStatus();
}

absl::Status SaveGraph(storage::Connection& sql, const LabeledGraph& whole,
                       const GraphChange& change, storage::Meta& meta) {
  storage::GraphWriter rows(sql);
  if (change.nodes_added.size() > std::max<size_t>(20'000, whole.graph.names().size() / 2))
    RETURN_IF_ERROR(rows.DeferIndex());
  auto digest = static_cast<uint64_t>(meta.digest);
  RETURN_IF_ERROR(SaveNodes(whole, change, rows, digest));
  for (const NodeId node : change.nodes_removed)
    RETURN_IF_ERROR(storage::DeleteAttributes(sql, node));
  for (const auto [source, target] : change.edges_removed) {
    digest -= storage::EdgeHash(source, target);
    RETURN_IF_ERROR(rows.DeleteEdge(source, target));
  }
  for (const auto [source, target] : change.edges_added)
    digest += storage::EdgeHash(source, target);
  for (const auto* edges : {&change.edges_added, &change.edges_retimed}) {
    for (const Edge edge : *edges) {
      RETURN_IF_ERROR(rows.PutEdge({edge.source, edge.target, whole.timeline.edges.Get(edge)}));
    }
  }
  for (const NamedEdge& edge : change.removals_retimed) {
    RETURN_IF_ERROR(rows.PutRemoval({edge.first, edge.second, whole.timeline.removals.Get(edge)}));
  }
  meta.digest = static_cast<int64_t>(digest);
  return rows.Finish();
}

template <typename Key, typename RowOf>
void AddEdits(Times<Key>& times, RowOf row_of, int64_t& digest) {
  auto sum = static_cast<uint64_t>(digest);
  for (const auto& [key, before, after] : times.TakeEdits())
    sum += storage::TimeHash(row_of(key, after)) - storage::TimeHash(row_of(key, before));
  digest = static_cast<int64_t>(sum);
}

void UpdateTimeDigests(Timeline& timeline, storage::Meta& meta) {
  AddEdits(
      timeline.nodes,
      [](NodeId node, Time time) {
        return storage::NodeRow{node, "", time};
      },
      meta.times_digest);
  AddEdits(
      timeline.edges,
      [](Edge edge, Time time) {
        return storage::EdgeRow{edge.source, edge.target, time};
      },
      meta.times_digest);
  AddEdits(
      timeline.removals,
      [](const NamedEdge& edge, Time time) {
        return storage::RemovalRow{edge.first, edge.second, time};
      },
      meta.removals_digest);
}

absl::Status SaveBucketSums(storage::Connection& sql, const LabeledGraph& whole,
                            const LabelChange& change, const storage::Meta& before) {
  for (int level = 0; level < whole.labeling.levels(); ++level) {
    storage::BucketSums sums;
    if (before.revision > 0 && level < std::ssize(before.labels_by_level)) {
      if (change.moved[level].empty() && change.former[level].empty()) continue;
      ASSIGN_OR_RETURN(sums, storage::ReadBucketSums(sql, level));
    }
    for (const auto& [node, key, mass] : change.former[level])
      storage::TakeFromSums({node, level, {key, mass}}, sums);
    for (const NodeId node : change.moved[level]) {
      const Label& label = whole.labels[whole.labeling.Of(node, level)];
      storage::AddToSums({node, level, {label.key, label.mass}}, sums);
    }
    RETURN_IF_ERROR(storage::WriteBucketSums(sql, level, sums));
  }
  return absl::OkStatus();
}

absl::Status SaveLabels(storage::Connection& sql, const LabeledGraph& whole,
                        std::span<const NodeId> nodes_removed, const LabelChange& change,
                        const storage::Meta& before) {
  storage::LabelWriter rows(sql);
  const int levels = whole.labeling.levels();
  std::vector<std::pair<NodeId, int>> moved;
  for (int level = 0; level < levels; ++level) {
    const auto middle = std::ssize(moved);
    for (const NodeId node : change.moved[level]) moved.emplace_back(node, level);
    std::inplace_merge(moved.begin(), moved.begin() + middle, moved.end());
  }
  // Sorting the whole index is quicker than changing a large part of it row by row.
  if (moved.size() > 20'000 && moved.size() > whole.graph.names().size() * levels / 3) {
    RETURN_IF_ERROR(rows.DeferIndex());
  }
  if (levels < std::ssize(before.labels_by_level)) RETURN_IF_ERROR(rows.DeleteLevelsFrom(levels));
  for (const NodeId node : nodes_removed) RETURN_IF_ERROR(rows.DeleteNode(node));
  for (const int64_t key : change.erased_keys) RETURN_IF_ERROR(rows.DeleteLabel(key));
  std::string buffer;
  for (const LabelId id : change.created) {
    RETURN_IF_ERROR(rows.PutLabel(EncodeLabel(whole.labels, id, buffer)));
  }
  for (const auto& [node, level] : moved) {
    const Label& label = whole.labels[whole.labeling.Of(node, level)];
    RETURN_IF_ERROR(
        rows.PutNodeLabel({node, level, {label.key, label.mass}}, whole.graph.names()[node]));
  }
  RETURN_IF_ERROR(SaveBucketSums(sql, whole, change, before));
  const int64_t top = std::min<int64_t>(whole.labeling.depth(), levels - 1);
  if (top < before.depth) RETURN_IF_ERROR(storage::DeleteTablesFrom(sql, top + 1));
  return rows.Finish();
}

absl::Status SaveAttributes(storage::Connection& sql, const Graph& graph,
                            std::span<const Attribute> attributes) {
  for (const Attribute& attribute : attributes) {
    const NodeId node = graph.names().Find(attribute.node);
    if (node != kNoNode)
      RETURN_IF_ERROR(storage::PutAttribute(sql, {node, attribute.name, attribute.value}));
  }
  return absl::OkStatus();
}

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

absl::StatusOr<DepthSetting> ResolveSetting(const v1::Depth& depth, DepthSetting if_unset) {
  if (depth.choice_case() == v1::Depth::CHOICE_NOT_SET) return if_unset;
  if (depth.choice_case() == v1::Depth::kLevel) return DepthSetting(depth.level());
  if (depth.automatic()) return DepthSetting();
  return absl::InvalidArgumentError("depth.automatic is false (set depth.level instead)");
}

absl::Status CommitBatch(Session& session, Batch batch, bool replace, const v1::Settings& settings,
                         v1::ChangeSummary& summary) {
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

absl::Status ApplySettings(const v1::Settings& settings, storage::Meta& meta) {
  ASSIGN_OR_RETURN(const DepthSetting depth, ResolveSetting(settings.depth(), SettingOf(meta)));
  meta.pinned_depth = depth.value_or(storage::kUnset);
  if (settings.has_directed() && settings.directed() != (meta.directed != 0)) {
    if (meta.revision > 0) {
      return absl::FailedPreconditionError(
          absl::StrCat("the database is ", meta.directed != 0 ? "directed" : "undirected",
                       ", which was fixed when it was created (ingest into a new one)"));
    }
    meta.directed = settings.directed() ? 1 : 0;
  }
  for (const int64_t seconds : {settings.window_seconds(), settings.snapshot_every_seconds()}) {
    if (seconds < 0 || seconds > kLatestTime / kSecond)
      return absl::InvalidArgumentError("a span of time must be from 0 to 8,000 years");
  }
  const auto span = [](int64_t seconds) {
    return seconds == 0 ? storage::kUnset : seconds * kSecond;
  };
  if (settings.has_window_seconds()) meta.window = span(settings.window_seconds());
  if (settings.has_snapshot_every_seconds())
    meta.snapshot_every = span(settings.snapshot_every_seconds());
  return absl::OkStatus();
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

}  // namespace roledb

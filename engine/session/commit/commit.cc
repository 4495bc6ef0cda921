#include "engine/session/commit/commit.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "engine/graph/apply.h"
#include "engine/graph/periods.h"
#include "engine/session/commit/first_load.h"
#include "engine/session/commit/link_writer.h"
#include "engine/session/commit/load_rows.h"
#include "engine/session/commit/relabel.h"
#include "engine/session/commit/save.h"
#include "engine/session/history/activity_log.h"
#include "engine/session/history/snapshots.h"
#include "engine/session/settings.h"
#include "engine/session/views/kinds.h"
#include "storage/rows/edge_rows.h"

namespace roledb {
namespace {

// A replacement in one piece needs all of the graph, to find what it leaves out.
absl::StatusOr<std::unique_ptr<CommitWorkingSet>> LoadFor(
    Session& session, storage::EdgeBuffer& edges, const Period& period,
    std::span<const KindRule> rules, bool replace, Time wall_clock, CommitWorkingSet empty,
    const Meta& meta) {
  if (replace) {
    ASSIGN_OR_RETURN(auto all, LoadRows(session.sql(), meta, empty.graph.scheme()));
    RETURN_IF_ERROR(LoadRemovals(session.sql(), meta, *all));
    RETURN_IF_ERROR(LoadKindRules(session.sql(), meta, all->kind_rules));
    all->stored_rules = meta.kind_rules;
    return all;
  }
  auto part = std::make_unique<CommitWorkingSet>(std::move(empty));
  RETURN_IF_ERROR(LoadWorkingSet(session, edges, period.batch, rules,
                                 HorizonAfter(period, wall_clock, part->timeline), *part));
  return part;
}

// The steps of storing a period that need nothing of the periods before it.
absl::StatusOr<ActivityDraft> PreparePeriod(Session& session, const Meta& meta, Period& period,
                                            bool replace) {
  period.batch.SortByEdge(meta.directed != 0);
  return ActivityDraft::Of(session, meta, period.batch, replace);
}

// `meta` is the session's, with the settings that it should have.
absl::Status StorePeriod(Session& session, storage::EdgeBuffer& edges, Period period,
                         ActivityDraft activity, bool replace,
                         const std::shared_ptr<ChannelScheme>& scheme, Meta meta,
                         v1::ChangeSummary& summary) {
  const Meta before = session.meta();
  const Time wall_clock = absl::ToUnixMicros(absl::Now());
  const Time end = period.end;
  const std::vector<Attribute> attributes = std::move(period.batch.attributes());
  const std::vector<KindRule> rules = std::move(period.batch.kind_rules());
  ASSIGN_OR_RETURN(std::unique_ptr<CommitWorkingSet> working_set,
                   LoadFor(session, edges, period, rules, replace, wall_clock,
                           CommitWorkingSet(scheme, meta), meta));
  ASSIGN_OR_RETURN(StoredGraph * stored, session.graph());
  GraphChange change = ApplyPeriod(std::move(period), replace, wall_clock, working_set->graph,
                                   working_set->timeline, OtherEdges(*working_set, *stored));
  ApplyKindRules(rules, working_set->kind_rules, working_set->graph, change);

  Flips flips = Flips::kRecorded;
  if (end != kNoTime) {
    ASSIGN_OR_RETURN(const Calendar calendar, CalendarOf(meta));
    ASSIGN_OR_RETURN(const bool is_taken, storage::HasSnapshot(session.sql(), calendar.Name(end)));
    if (!is_taken) flips = Flips::kRecordedLast;
  }
  RETURN_IF_ERROR(
      StoreChange(session, edges, std::move(working_set), change, attributes, flips, meta));
  if (change.ChangesStructure() || meta.pinned_depth != before.pinned_depth ||
      meta.named_auto != before.named_auto || before.revision == 0)
    ++meta.lag_commits;
  meta.lag_changes += change.Size();

  // Others notice a change by the revision, and these leave no other trace in `meta`.
  const bool unseen = change.counts.events > 0 || !attributes.empty() ||
                      !change.rules_changed.empty() || !change.weights_changed.empty() ||
                      !change.absent_weights_changed.empty() || !change.nodes_retimed.empty();
  if (meta != before || unseen) ++meta.revision;
  CountInput(change.counts.events, wall_clock, meta);

  if (HasCalendar(meta) && !HasCalendar(before))
    RETURN_IF_ERROR(FileIntervalsUnderPeriods(session.sql(), meta));
  summary.set_events_before_periods(summary.events_before_periods() + activity.too_old());
  RETURN_IF_ERROR(std::move(activity).Store(session, meta, change.counts.repeats,
                                            end != kNoTime ? end - 1 : TimeOf(meta)));
  Summarise(change, summary);
  return session.Publish(meta);
}

absl::StatusOr<std::vector<Period>> PeriodsOf(Session& session, storage::EdgeBuffer& edges,
                                              Batch batch, const Calendar& calendar,
                                              const std::shared_ptr<ChannelScheme>& scheme,
                                              const Meta& meta) {
  // Of the stored graph, only the edges that are removed under a window have a say.
  std::vector<Event> removals;
  for (const Event& event : batch.events()) {
    if (event.action == Action::kRemove && meta.window != kNoTime) removals.push_back(event);
  }
  CommitWorkingSet working_set(scheme, meta);
  if (!removals.empty()) {
    std::vector<NodeId> numbers(batch.names().limit(), kNoNode);
    RETURN_IF_ERROR(
        LoadWorkingSet(session, edges, batch.PartOf(removals, numbers), {}, kNoTime, working_set));
  }
  return CutIntoPeriods(std::move(batch), calendar, working_set.graph, working_set.timeline,
                        absl::ToUnixMicros(absl::Now()));
}

absl::Status StorePeriods(Session& session, storage::EdgeBuffer& edges, Batch batch,
                          const std::shared_ptr<ChannelScheme>& scheme, const Meta& first_meta,
                          Work& work, v1::ChangeSummary& summary) {
  ASSIGN_OR_RETURN(const Calendar calendar, CalendarOf(first_meta));
  ASSIGN_OR_RETURN(std::vector<Period> periods,
                   PeriodsOf(session, edges, std::move(batch), calendar, scheme, first_meta));
  std::vector<ActivityDraft> drafts(periods.size());
  const auto prepare = [&](size_t place) -> absl::Status {
    if (place == periods.size()) return absl::OkStatus();
    ASSIGN_OR_RETURN(drafts[place], PreparePeriod(session, first_meta, periods[place], false));
    return absl::OkStatus();
  };
  const auto store = [&](size_t place) -> absl::Status {
    const Time end = periods[place].end;
    RETURN_IF_ERROR(StorePeriod(session, edges, std::move(periods[place]), std::move(drafts[place]),
                                false, scheme, place == 0 ? first_meta : session.meta(), summary));
    if (end == kNoTime) return absl::OkStatus();
    RETURN_IF_ERROR(JoinActivityOfPeriod(session, calendar.StartOf(end - 1)));
    const absl::Status taken = AddSnapshot(session, calendar.Name(end), true, end - 1).status();
    if (taken.ok()) summary.set_snapshots_taken(summary.snapshots_taken() + 1);
    // Someone's own snapshot of that name stays.
    return absl::IsAlreadyExists(taken) ? absl::OkStatus() : taken;
  };
  RETURN_IF_ERROR(prepare(0));
  for (size_t place = 0; place < periods.size(); ++place) {
    // Fewer events are not worth starting a thread for.
    constexpr size_t kEventsForThread = 5000;
    if (place + 1 < periods.size() && periods[place + 1].batch.size() >= kEventsForThread) {
      RETURN_IF_ERROR(
          work.RunBeside([&] { return store(place); }, [&] { return prepare(place + 1); }));
    } else {
      RETURN_IF_ERROR(store(place));
      RETURN_IF_ERROR(prepare(place + 1));
    }
  }
  return absl::OkStatus();
}

// What makes an empty graph into this one.
GraphChange AllOf(const Graph& graph) {
  GraphChange all = {.edges_added = graph.Edges()};
  for (NodeId node = 0; node < graph.names().limit(); ++node) {
    if (!graph.names().Has(node)) continue;
    all.nodes_added.push_back(node);
    if (graph.KindOf(node) != 0) all.kinds_moved.push_back({node, 0, graph.KindOf(node)});
    for (const Link link : graph.Links(node, kOut)) {
      if (link.tier != 0 && (graph.directed() || node < link.node))
        all.tiers_moved.push_back({{node, link.node, link.kind}, 0, link.tier});
    }
  }
  return all;
}

}  // namespace

void CountInput(int64_t events, Time wall_clock, Meta& meta) {
  if (events == 0) return;
  meta.events += events;
  meta.input_revision = meta.revision;
  meta.input_time = wall_clock;
}

void Summarise(const GraphChange& change, v1::ChangeSummary& summary) {
  const EventCounts& counts = change.counts;
  summary.set_edges_added(summary.edges_added() + counts.edges_added);
  summary.set_edges_removed(summary.edges_removed() + counts.edges_removed);
  summary.set_nodes_added(summary.nodes_added() + std::ssize(change.nodes_added));
  summary.set_nodes_removed(summary.nodes_removed() + std::ssize(change.nodes_removed));
  summary.set_edges_expired(summary.edges_expired() + counts.edges_expired);
  summary.set_late_events(summary.late_events() + counts.late);
  summary.set_future_events(summary.future_events() + counts.future);
  summary.set_events_ahead(summary.events_ahead() + counts.ahead);
  summary.set_repeats(summary.repeats() + counts.repeats);
  summary.set_absent_removals(summary.absent_removals() + counts.absent_removals);
  summary.set_self_loops(summary.self_loops() + counts.self_loops);
  summary.set_kinds_changed(summary.kinds_changed() + change.KindsChanged());
  summary.set_tiers_changed(summary.tiers_changed() + change.TiersChanged());
  summary.set_weights_at_limit(summary.weights_at_limit() + counts.weights_at_limit);
  summary.set_weights_unsplit(summary.weights_unsplit() + counts.weights_unsplit);
}

absl::StatusOr<std::shared_ptr<ChannelScheme>> AdoptSettings(Session& session,
                                                             const v1::Settings& settings,
                                                             Batch& batch, KindAdoption& kinds,
                                                             Meta& meta) {
  ROLEDB_ASSERT(session.file().InWrite());
  RETURN_IF_ERROR(ApplySettings(settings, meta));
  ASSIGN_OR_RETURN(std::shared_ptr<ChannelScheme> scheme, LoadScheme(session));
  ASSIGN_OR_RETURN(scheme->steps, ResolveSteps(settings, session.meta(), scheme->steps));
  scheme->directed = meta.directed != 0;
  // It reads the stored kinds, which will not fit the session's counts again until Publish.
  RETURN_IF_ERROR(session.graph().status());
  RETURN_IF_ERROR(kinds.Adopt(batch, *scheme, meta));
  RETURN_IF_ERROR(SaveScheme(session.sql(), *scheme, meta.revision == 0, meta));
  if (meta.window != session.meta().window)
    RETURN_IF_ERROR(storage::IndexByTime(session.sql(), meta.window != kNoTime));
  return scheme;
}

absl::Status StoreChange(Session& session, storage::EdgeBuffer& edges,
                         std::unique_ptr<CommitWorkingSet> working_set, const GraphChange& change,
                         std::span<const Attribute> attributes, Flips flips, Meta& meta) {
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> last,
                   storage::ReadSnapshots(session.sql(), 1));
  RETURN_IF_ERROR(SaveRows(session.sql(), edges, *working_set, change, !last.empty(), meta));
  RETURN_IF_ERROR(SaveAttributes(session, *working_set, change, attributes));
  // The links of a large batch need as much memory again as the working set, so that goes first.
  const bool directed = working_set->graph.directed();
  const std::vector<NodeId> numbers = std::move(working_set->numbers);
  working_set.reset();
  if (flips != Flips::kLeftToCaller && !last.empty() && change.ChangesStructure()) {
    const auto number = [&](NodeId node) { return numbers[node]; };
    const auto record = flips == Flips::kRecordedLast ? RecordLastFlips : RecordFlips;
    RETURN_IF_ERROR(record(session.sql(), last[0], FlipsOf(change, directed, number)));
  }
  return StoreLinkChanges(session.sql(), LinkChangesOf(change, directed, numbers), meta);
}

absl::Status StoreBatch(Session& session, Batch batch, bool replace, const v1::Settings& settings,
                        Work& work, v1::ChangeSummary& summary) {
  Meta meta = session.meta();
  KindAdoption kinds(session, replace, summary);
  ASSIGN_OR_RETURN(const std::shared_ptr<ChannelScheme> scheme,
                   AdoptSettings(session, settings, batch, kinds, meta));
  storage::EdgeBuffer edges(session.sql());
  // A dump that replaces the graph is one moment, whatever times it holds.
  if (meta.snapshot_every == storage::kUnset || replace) {
    Period whole = {std::move(batch)};
    ASSIGN_OR_RETURN(ActivityDraft activity, PreparePeriod(session, meta, whole, replace));
    RETURN_IF_ERROR(StorePeriod(session, edges, std::move(whole), std::move(activity), replace,
                                scheme, meta, summary));
  } else {
    RETURN_IF_ERROR(StorePeriods(session, edges, std::move(batch), scheme, meta, work, summary));
  }
  // Sorting the whole index of times is quicker than changing much of it row by row.
  const bool indexes_anew =
      meta.window != kNoTime &&
      std::cmp_greater(edges.size(), std::max<int64_t>(20'000, session.meta().edges / 2));
  if (!indexes_anew) return edges.Flush();
  RETURN_IF_ERROR(storage::DropEdgesByTime(session.sql()));
  RETURN_IF_ERROR(edges.Flush());
  return storage::IndexByTime(session.sql(), true);
}

absl::Status StorePieces(Session& session, size_t pieces,
                         absl::FunctionRef<absl::StatusOr<Batch>()> next,
                         const v1::Settings& settings, Work& work, v1::ChangeSummary& summary) {
  FirstLoad first_load(session, work, summary);
  for (size_t place = 0; place < pieces; ++place) {
    ASSIGN_OR_RETURN(Batch piece, next());
    const v1::Settings& own = place == 0 ? settings : v1::Settings::default_instance();
    ASSIGN_OR_RETURN(const bool is_taken, first_load.Takes(piece, own));
    if (is_taken) {
      RETURN_IF_ERROR(first_load.Add(std::move(piece), own));
      continue;
    }
    RETURN_IF_ERROR(first_load.Finish());
    RETURN_IF_ERROR(StoreBatch(session, std::move(piece), false, own, work, summary));
  }
  return first_load.Finish();
}

absl::Status FinishCommit(Session& session, bool relabel, Work& work, v1::ChangeSummary& summary) {
  Meta meta = session.meta();
  if (relabel && meta.lags()) {
    ASSIGN_OR_RETURN(const Relabeled done, RelabelInCommit(session.sql(), meta, work));
    const Meta& before = session.meta();
    if (meta.paper_depth != 0 && (before.paper_depth == 0 || before.depth != meta.depth))
      work.Note(LoweredDepthNote(meta.depth, meta.paper_depth));
    RETURN_IF_ERROR(session.Publish(meta));
    summary.set_labels_checked(summary.labels_checked() + done.nodes_visited);
    summary.set_labels_created(summary.labels_created() + done.labels_created);
    summary.set_labels_collected(summary.labels_collected() + done.labels_collected);
  }
  summary.set_commits(summary.commits() + 1);
  DescribeGraph(meta, summary);
  return absl::OkStatus();
}

void DescribeGraph(const Meta& meta, v1::ChangeSummary& summary) {
  summary.set_revision(meta.revision);
  summary.set_nodes(meta.nodes);
  summary.set_edges(meta.edges);
  summary.set_depth(SettingOf(meta).value_or(meta.depth));
  summary.set_paper_depth(HasDefaultDepth(meta) ? meta.paper_depth : 0);
  summary.set_labels_lag(meta.lags());
}

absl::Status StoreAllRows(storage::Connection& sql, CommitWorkingSet& rows, Meta& meta) {
  GraphChange all = AllOf(rows.graph);
  all.removals_retimed = rows.timeline.removals.Keys();
  for (const auto& [pattern, kind] : rows.kind_rules.all()) all.rules_changed.push_back(pattern);
  if (meta.weighting != 0) all.weights_changed = all.edges_added;
  for (const auto& [edge, weight] : rows.timeline.weights.absent)
    all.absent_weights_changed.push_back(edge);
  rows.stored_removals = {};
  rows.stored_absent_weights = rows.stored_rules = 0;
  for (int64_t* count :
       {&meta.nodes, &meta.edges, &meta.digest, &meta.removals, &meta.removals_digest,
        &meta.former_nodes, &meta.edge_kinds, &meta.node_kinds, &meta.kind_rules,
        &meta.absent_weights, &meta.scheme_digest}) {
    *count = 0;
  }
  RETURN_IF_ERROR(SaveScheme(sql, *rows.graph.scheme(), true, meta));
  storage::EdgeBuffer edges(sql);
  RETURN_IF_ERROR(SaveRows(sql, edges, rows, all, false, meta));
  return edges.Flush();
}

absl::Status DeriveFromRows(storage::Connection& sql, const CommitWorkingSet& rows, Meta& meta,
                            Work& work, const std::vector<std::vector<int64_t>>& keys) {
  meta.link_pages = meta.log_rows = meta.log_changes = meta.old_pages_digest = 0;
  meta.labeled_limit = meta.log_masses_1 = meta.log_masses_2 = 0;
  meta.labels_by_level = {0};
  // Even with no link to fold: others must not go on with the pages that they have read.
  ++meta.folds;
  RETURN_IF_ERROR(storage::IndexByTime(sql, meta.window != kNoTime));
  RETURN_IF_ERROR(
      FoldLinks(sql, meta, LinkChangesOf(AllOf(rows.graph), rows.graph.directed(), rows.numbers)));
  return RelabelInCommit(sql, meta, work, keys).status();
}

absl::StatusOr<int64_t> ForgetRemovals(Session& session, Time age) {
  storage::Meta meta = session.meta();
  const Time now = TimeOf(meta);
  // A window forgets them by itself, once they can have no effect.
  if (now == kNoTime || meta.window != kNoTime) return 0;
  ASSIGN_OR_RETURN(const int64_t forgotten,
                   storage::DeleteRemovalsBefore(session.sql(), now - age, meta));
  if (forgotten == 0) return 0;
  ++meta.revision;
  RETURN_IF_ERROR(session.Publish(meta));
  return forgotten;
}

}  // namespace roledb

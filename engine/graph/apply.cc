#include "engine/graph/apply.h"

#include <algorithm>

#include "engine/base/sorting.h"
#include "engine/graph/weight_updater.h"

namespace roledb {
namespace {

// Takes what the two ascending lists share out of both.
template <typename T>
void CancelOut(std::vector<T>& added, std::vector<T>& removed) {
  if (removed.empty()) return;
  std::vector<T> kept = Without(added, removed);
  removed = Without(removed, added);
  added = std::move(kept);
}

template <typename T>
bool Lists(const std::vector<T>& sorted, const T& item) {
  return std::binary_search(sorted.begin(), sorted.end(), item);
}

class Applier {
 public:
  Applier(Batch& batch, bool replace, Graph& graph, Timeline& timeline,
          absl::FunctionRef<bool(NodeId)> has_other_edges)
      : batch_(batch),
        replace_(replace),
        graph_(graph),
        timeline_(timeline),
        has_other_edges_(has_other_edges),
        weighted_(graph.scheme()->weighted()),
        weights_(graph, timeline.weights, change_) {}

  GraphChange Run(Time period_end, Time wall_clock) && {
    if (replace_) ForgetTimes();
    std::vector<Event>& events = batch_.events();
    if (windowed() && batch_.clock_on_arrival().empty()) {
      batch_.clock_on_arrival() =
          ClockOnArrival(events, timeline_.clock, timeline_.window, wall_clock);
    }
    MapNodes(wall_clock);
    if (period_end == kNoTime) CountEventsAhead();
    batch_.SortByEdge(graph_.directed());
    for (size_t begin = 0, end = 0; begin < events.size(); begin = end) {
      while (end < events.size() && events[end].source == events[begin].source &&
             events[end].target == events[begin].target) {
        ++end;
      }
      ReplayPair(std::span(events).subspan(begin, end - begin));
    }
    events = std::vector<Event>();
    if (replace_) RemoveUnlisted();
    SortUnique(change_.edges_added);
    SortUnique(change_.edges_removed);
    if (weighted_) weights_.Dropping(change_.edges_removed);
    graph_.RemoveEdges(change_.edges_removed);
    graph_.AddEdges(change_.edges_added);
    const Time now = period_end != kNoTime ? period_end - 1 : timeline_.clock.Now(timeline_.window);
    const Time horizon = timeline_.HorizonAt(now);
    if (horizon != kNoTime) Expire(horizon);
    if (weighted_) weights_.Finish(horizon);
    Tidy();
    return std::move(change_);
  }

 private:
  struct EdgeState {
    bool present = false;
    Time seen = kNoTime;     // While it is present.
    Time removed = kNoTime;  // The latest removal of it, by its kind or of every kind.
    EdgeWeight weight;
  };

  // What a removal did, to the edge where it did most.
  enum class Outcome : uint8_t { kAbsent, kLate, kRemoved };

  // An event after which a node stays, edge or no edge, if all its times had expired by then: its
  // declaration, or the removal of an edge without a time.
  struct KeepAlive {
    uint32_t order = 0;
    Time horizon = kNoTime;
  };

  bool windowed() const { return timeline_.window != kNoTime; }

  Time HorizonOf(const Event& event) const {
    return windowed() ? timeline_.HorizonAt(batch_.clock_on_arrival()[event.order]) : kNoTime;
  }

  void ForgetTimes() {
    old_edge_times_ = std::exchange(timeline_.edges, {});
    change_.nodes_retimed = timeline_.nodes.TakeUntil(kLatestTime);
    change_.removals_retimed = timeline_.removals.TakeUntil(kLatestTime);
    timeline_.clock = {};
    if (weighted_) weights_.Clear();
  }

  // Only additions create nodes.
  void MapNodes(Time wall_clock) {
    const Names& names = batch_.names();
    listed_.assign(names.limit(), false);
    if (windowed()) last_timed_addition_.resize(names.limit());
    for (const Event& event : batch_.events()) {
      if (windowed() && event.action == Action::kAdd && event.time != kNoTime) {
        for (const NodeId end : {event.source, event.target})
          last_timed_addition_[end] = std::max(last_timed_addition_[end], event.order);
      }
      if (event.action != Action::kRemove) listed_[event.source] = listed_[event.target] = true;
      if (event.action != Action::kDeclare) ++change_.counts.events;
      if (event.time != kNoTime && !timeline_.clock.Observe(event.time, wall_clock)) {
        ++change_.counts.future;
      }
    }
    nodes_.resize(names.limit());
    graph_.Reserve(names.size());
    for (NodeId i = 0; i < names.limit(); ++i) {
      nodes_[i] = graph_.names().Find(names[i]);
      if (nodes_[i] == kNoNode && listed_[i]) {
        change_.nodes_added.push_back(nodes_[i] = graph_.AddNode(names[i]));
      }
    }
  }

  void CountEventsAhead() {
    const Time now = timeline_.clock.Now(timeline_.window);
    const Time latest = timeline_.clock.latest();
    if (now == latest) return;
    for (const Event& event : batch_.events())
      change_.counts.ahead += event.time > now && event.time <= latest ? 1 : 0;
  }

  NamedEdge Named(const Event& event, Kind kind) const {
    return NamedEdge::Of(graph_, batch_.names()[event.source], batch_.names()[event.target], kind);
  }

  Time RemovedAt(const Event& event, Kind kind) const {
    return timeline_.removals.empty() ? kNoTime : timeline_.removals.Get(Named(event, kind));
  }

  // `events` are of one pair of nodes and one kind, which may be kAnyKind.
  void RecordRemovals(std::span<const Event> events) {
    Time latest = kNoTime;
    for (const Event& event : events) {
      if (event.action == Action::kRemove) latest = std::max(latest, event.time);
    }
    if (latest == kNoTime || latest <= RemovedAt(events[0], events[0].kind)) return;
    timeline_.removals.Set(change_.removals_retimed.emplace_back(Named(events[0], events[0].kind)),
                           latest);
  }

  void Saw(NodeId node, Time time) {
    if (time <= timeline_.nodes.Get(node)) return;
    timeline_.nodes.Set(node, time);
    change_.nodes_retimed.push_back(node);
  }

  void NoteKeepAlive(const Event& event) {
    if (!windowed()) return;
    for (const NodeId end : {event.source, event.target}) {
      if (event.order < last_timed_addition_[end]) continue;
      KeepAlive& last = kept_alive_[nodes_[end]];
      if (event.order >= last.order) last = {event.order, HorizonOf(event)};
    }
  }

  void ReplayLoops(std::span<const Event> events) {
    for (const Event& event : events) {
      if (event.action == Action::kRemove) {
        ++change_.counts.absent_removals;
      } else if (event.time == kNoTime) {
        NoteKeepAlive(event);
      }
      if (event.action != Action::kAdd) continue;
      ++change_.counts.self_loops;
      Saw(nodes_[event.source], event.time);
    }
  }

  void Add(const Event& event, EdgeState& state) {
    EventCounts& counts = change_.counts;
    // Expiry waits for the end of the batch. Only an addition without a time could tell: it keeps
    // the time of an edge that is still there, and makes a lasting edge of one that has expired.
    if (event.time == kNoTime && state.present && state.seen != kNoTime &&
        state.seen <= HorizonOf(event)) {
      ++counts.edges_expired;
      state.present = false;
    }
    const bool overruled = event.time != kNoTime && event.time < state.removed;
    if (weighted_ && !overruled) state.weight.Add(event.time, batch_.WeightOf(event));
    // A removal that has left the window may have been forgotten, so it counts as forgotten.
    if (overruled && state.removed > HorizonOf(event)) {
      ++(state.present ? counts.repeats : counts.late);
      return;
    }
    ++(state.present ? counts.repeats : counts.edges_added);
    state.seen = state.present ? std::max(state.seen, event.time) : event.time;
    state.present = true;
  }

  Outcome Remove(const Event& event, EdgeState& state) {
    if (state.present && state.seen == kNoTime) NoteKeepAlive(event);
    state.removed = std::max(state.removed, event.time);
    if (!state.weight.Remove(event.time)) ++change_.counts.weights_unsplit;
    if (!state.present) return Outcome::kAbsent;
    if (event.time != kNoTime && event.time < state.seen) return Outcome::kLate;
    ++change_.counts.edges_removed;
    state.present = false;
    return Outcome::kRemoved;
  }

  void Count(Outcome outcome) {
    if (outcome == Outcome::kAbsent) ++change_.counts.absent_removals;
    if (outcome == Outcome::kLate) ++change_.counts.late;
  }

  // `events` are all those of two nodes, by kind and then in order of arrival.
  void ReplayPair(std::span<const Event> events) {
    const Event& pair = events.front();
    if (pair.source == pair.target) return ReplayLoops(events);
    const auto of_kind = [&](Kind kind) {
      const auto begin = std::partition_point(
          events.begin(), events.end(), [&](const Event& event) { return event.kind < kind; });
      return std::span(begin, std::partition_point(begin, events.end(), [&](const Event& event) {
                         return event.kind == kind;
                       }));
    };
    const std::span<const Event> of_any = of_kind(kAnyKind);
    kinds_.clear();
    for (const Event& event : events.first(events.size() - of_any.size())) {
      if (kinds_.empty() || kinds_.back() != event.kind) kinds_.push_back(event.kind);
    }
    if (!of_any.empty()) {
      for (const Link link : graph_.LinksBetween(nodes_[pair.source], nodes_[pair.target]))
        kinds_.push_back(link.kind);
      if (weighted_) weights_.AppendAbsentKinds(Named(pair, 0), kinds_);
      SortUnique(kinds_);
    }
    outcomes_.assign(of_any.size(), Outcome::kAbsent);
    for (const Kind kind : kinds_) {
      const std::span<const Event> own = of_kind(kind);
      ReplayEdge(pair, kind, own, of_any);
      RecordRemovals(own);
    }
    for (const Outcome outcome : outcomes_) Count(outcome);
    RecordRemovals(of_any);
  }

  // Takes the edge's own events and the pair's removals of every kind, in order of arrival.
  void ReplayEdge(const Event& pair, Kind kind, std::span<const Event> own,
                  std::span<const Event> of_any) {
    const Edge edge = graph_.Between(nodes_[pair.source], nodes_[pair.target], kind);
    const bool existed = graph_.Has(edge);
    const Time seen = existed ? timeline_.edges.Get(edge) : kNoTime;
    EdgeState state = {existed && !replace_, seen,
                       std::max(RemovedAt(pair, kind), RemovedAt(pair, kAnyKind))};
    const auto named = [&] { return Named(pair, kind); };
    if (weighted_) state.weight = weights_.Take(edge, existed, named);
    Time last_added = seen;
    for (size_t i = 0, j = 0; i < own.size() || j < of_any.size();) {
      if (j < of_any.size() && (i == own.size() || of_any[j].order < own[i].order)) {
        outcomes_[j] = std::max(outcomes_[j], Remove(of_any[j], state));
        ++j;
      } else if (const Event& event = own[i++]; event.action == Action::kRemove) {
        Count(Remove(event, state));
      } else {
        Add(event, state);
        last_added = std::max(last_added, event.time);
      }
    }

    const Time time = state.present ? state.seen : kNoTime;
    if (state.present != existed) {
      (existed ? change_.edges_removed : change_.edges_added).push_back(edge);
    } else if (existed && time != (replace_ ? old_edge_times_.Get(edge) : seen)) {
      change_.edges_retimed.push_back(edge);
    }
    if (replace_ && state.present) kept_.push_back(edge);
    if (time != seen) timeline_.edges.Set(edge, time);
    if (weighted_) weights_.Put(edge, state.present, named, std::move(state.weight));
    if (last_added > time) {
      Saw(edge.source, last_added);
      Saw(edge.target, last_added);
    }
  }

  void RemoveUnlisted() {
    SortUnique(kept_);
    change_.edges_removed = Without(graph_.Edges(), kept_);
    // The counts compare the old graph with the new one, not the dump with an empty graph.
    change_.counts.edges_added = std::ssize(change_.edges_added);
    change_.counts.edges_removed = std::ssize(change_.edges_removed);
    for (NodeId node = 0; node < graph_.names().limit(); ++node) {
      if (!graph_.names().Has(node)) continue;
      const NodeId local = batch_.names().Find(graph_.names()[node]);
      if (local == kNoNode || !listed_[local]) change_.nodes_removed.push_back(node);
    }
  }

  Time LastSight(NodeId node) const {
    Time last = timeline_.nodes.Get(node);
    for (const Direction end : {kOut, kIn}) {
      for (const Link link : graph_.Links(node, end))
        last = std::max(last, timeline_.edges.Get(graph_.EdgeOf(node, end, link)));
    }
    return last;
  }

  void Expire(Time horizon) {
    absl::erase_if(kept_alive_, [&](const auto& entry) {
      return LastSight(entry.first) > entry.second.horizon;
    });
    std::vector<Edge> expired = timeline_.edges.TakeUntil(horizon);
    SortUnique(expired);
    if (weighted_) weights_.Dropping(expired);
    graph_.RemoveEdges(expired);
    change_.counts.edges_expired += std::ssize(expired);
    std::vector<NodeId> unseen = timeline_.nodes.TakeUntil(horizon);
    change_.nodes_retimed.insert(change_.nodes_retimed.end(), unseen.begin(), unseen.end());
    for (const Edge edge : expired) unseen.insert(unseen.end(), {edge.source, edge.target});
    SortUnique(unseen);
    for (const NodeId node : unseen) {
      if (graph_.Degree(node) == 0 && timeline_.nodes.Get(node) == kNoTime &&
          !kept_alive_.contains(node) && !has_other_edges_(node)) {
        change_.nodes_removed.push_back(node);
      }
    }
    CancelOut(change_.edges_added, expired);
    change_.edges_removed.insert(change_.edges_removed.end(), expired.begin(), expired.end());
    // A removal keeps late weights out for as long as its bucket lasts.
    const Time forgotten = weighted_ ? timeline_.weights.BucketHorizon(horizon) : horizon;
    for (NamedEdge& edge : timeline_.removals.TakeUntil(forgotten)) {
      change_.removals_retimed.push_back(std::move(edge));
    }
  }

  void Tidy() {
    for (auto* edges : {&change_.edges_removed, &change_.edges_retimed}) SortUnique(*edges);
    change_.edges_retimed = Without(change_.edges_retimed, change_.edges_removed);
    SortUnique(change_.removals_retimed);
    for (auto* nodes : {&change_.nodes_added, &change_.nodes_retimed, &change_.nodes_removed}) {
      SortUnique(*nodes);
    }
    change_.nodes_retimed =
        Without(Without(change_.nodes_retimed, change_.nodes_added), change_.nodes_removed);
    const std::vector<NodeId> leaving = change_.nodes_removed;
    CancelOut(change_.nodes_added, change_.nodes_removed);
    for (const NodeId passing : Without(leaving, change_.nodes_removed)) graph_.RemoveNode(passing);
  }

  Batch& batch_;
  const bool replace_;
  Graph& graph_;
  Timeline& timeline_;
  absl::FunctionRef<bool(NodeId)> has_other_edges_;
  const bool weighted_;
  GraphChange change_;
  WeightUpdater weights_;
  std::vector<Kind> kinds_;        // Of the pair that is being replayed,
  std::vector<Outcome> outcomes_;  // and of its removals of every kind.
  std::vector<NodeId> nodes_;      // By the batch's number: the graph's, or kNoNode.
  std::vector<bool> listed_;       // By the batch's number: whether it is added or declared.
  std::vector<uint32_t> last_timed_addition_;          // By the batch's number: that event's order.
  absl::flat_hash_map<NodeId, KeepAlive> kept_alive_;  // The last of each node.
  std::vector<Edge> kept_;
  Times<Edge> old_edge_times_;
};

}  // namespace

int64_t GraphChange::KindsChanged() const {
  return std::count_if(kinds_moved.begin(), kinds_moved.end(), [&](const KindChange& moved) {
    return !Lists(nodes_added, moved.node) && !Lists(nodes_removed, moved.node);
  });
}

int64_t GraphChange::TiersChanged() const {
  return std::count_if(tiers_moved.begin(), tiers_moved.end(), [&](const TierChange& moved) {
    return !Lists(edges_added, moved.edge) && !Lists(edges_removed, moved.edge);
  });
}

int64_t GraphChange::Size() const {
  return std::ssize(nodes_added) + std::ssize(nodes_removed) + std::ssize(edges_added) +
         std::ssize(edges_removed) + KindsChanged() + TiersChanged();
}

GraphChange ApplyPeriod(Period period, bool replace, Time wall_clock, Graph& graph,
                        Timeline& timeline, absl::FunctionRef<bool(NodeId)> has_other_edges) {
  return Applier(period.batch, replace, graph, timeline, has_other_edges)
      .Run(period.end, wall_clock);
}

Time HorizonAfter(const Period& period, Time wall_clock, const Timeline& timeline) {
  return period.end != kNoTime ? timeline.HorizonAt(period.end - 1)
                               : HorizonAfter(period.batch, wall_clock, timeline);
}

Time HorizonAfter(const Batch& batch, Time wall_clock, const Timeline& timeline) {
  if (timeline.window == kNoTime) return kNoTime;
  EventClock clock = timeline.clock;
  for (const Event& event : batch.events()) {
    if (event.time != kNoTime) clock.Observe(event.time, wall_clock);
  }
  return timeline.HorizonAt(clock.Now(timeline.window));
}

void ApplyKindRules(std::span<const KindRule> rules, KindRules& all, Graph& graph,
                    GraphChange& change) {
  const Names& names = graph.names();
  std::vector<NodeId> nodes = change.nodes_added;
  bool every_node = false;
  for (const KindRule& rule : rules) {
    if (!all.Set(rule.pattern, rule.kind)) continue;
    change.rules_changed.push_back(rule.pattern);
    every_node |= rule.pattern.match != NodePattern::kId;
    if (const NodeId node = names.Find(rule.pattern.text); node != kNoNode) nodes.push_back(node);
  }
  if (graph.scheme()->node_kinds.size() == 1) return;
  for (NodeId node = 0; every_node && node < names.limit(); ++node) {
    if (names.Has(node)) nodes.push_back(node);
  }
  nodes.insert(nodes.end(), change.nodes_removed.begin(), change.nodes_removed.end());
  SortUnique(nodes);
  SortUnique(change.rules_changed);
  for (const NodeId node : nodes) {
    const bool leaves =
        std::binary_search(change.nodes_removed.begin(), change.nodes_removed.end(), node);
    const Kind kind = leaves ? 0 : all.KindOf(names[node]);
    if (kind == graph.KindOf(node)) continue;
    change.kinds_moved.push_back({node, graph.KindOf(node), kind});
    graph.SetKind(node, kind);
  }
}

}  // namespace roledb

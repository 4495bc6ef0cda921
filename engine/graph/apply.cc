#include "engine/graph/apply.h"

#include <algorithm>
#include <tuple>

namespace roledb {
namespace {

template <typename T>
void SortUnique(std::vector<T>& items) {
  if (!std::is_sorted(items.begin(), items.end())) std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

// Both are ascending.
template <typename T>
std::vector<T> Without(const std::vector<T>& items, const std::vector<T>& unwanted) {
  std::vector<T> rest;
  std::set_difference(items.begin(), items.end(), unwanted.begin(), unwanted.end(),
                      std::back_inserter(rest));
  return rest;
}

// Takes what the two ascending lists share out of both.
template <typename T>
void CancelOut(std::vector<T>& added, std::vector<T>& removed) {
  if (removed.empty()) return;
  std::vector<T> kept = Without(added, removed);
  removed = Without(removed, added);
  added = std::move(kept);
}

class Applier {
 public:
  Applier(Batch& batch, bool replace, Graph& graph, Timeline& timeline)
      : batch_(batch), replace_(replace), graph_(graph), timeline_(timeline) {}

  GraphChange Run(Time period_end, Time wall_clock) && {
    if (replace_) ForgetTimes();
    std::vector<Event>& events = batch_.events();
    if (windowed() && batch_.clock_on_arrival().empty()) {
      batch_.clock_on_arrival() =
          ClockOnArrival(events, timeline_.clock, timeline_.window, wall_clock);
    }
    if (period_end != kNoTime) timeline_.clock.Reach(period_end - 1);
    MapNodes(wall_clock);
    for (Event& event : events) {
      if (!graph_.directed() && event.source > event.target) std::swap(event.source, event.target);
    }
    std::sort(events.begin(), events.end(), [](const Event& a, const Event& b) {
      return std::tie(a.source, a.target, a.order) < std::tie(b.source, b.target, b.order);
    });
    for (size_t begin = 0, end = 0; begin < events.size(); begin = end) {
      while (end < events.size() && events[end].source == events[begin].source &&
             events[end].target == events[begin].target) {
        ++end;
      }
      Replay(std::span(events).subspan(begin, end - begin));
    }
    events = std::vector<Event>();
    if (replace_) RemoveUnlisted();
    SortUnique(change_.edges_added);
    SortUnique(change_.edges_removed);
    graph_.RemoveEdges(change_.edges_removed);
    graph_.AddEdges(change_.edges_added);
    const Time now = period_end != kNoTime ? period_end - 1 : timeline_.clock.Now(timeline_.window);
    if (const Time horizon = timeline_.HorizonAt(now); horizon != kNoTime) Expire(horizon);
    Tidy();
    return std::move(change_);
  }

 private:
  struct EdgeState {
    bool present = false;
    Time time = kNoTime;  // Of the event that made it so.
  };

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
    old_edge_times_ = timeline_.edges.Clear();
    change_.nodes_retimed = timeline_.nodes.TakeUntil(kLatestTime);
    change_.removals_retimed = timeline_.removals.TakeUntil(kLatestTime);
    timeline_.clock = {};
  }

  // Only additions create nodes.
  void MapNodes(Time wall_clock) {
    const Names& names = batch_.names();
    listed_.assign(names.limit(), false);
    if (windowed()) last_timed_addition_.resize(names.limit());
    for (const Event& event : batch_.events()) {
      if (windowed() && event.action == Action::kAdd && event.time != kNoTime)
        last_timed_addition_[event.source] = last_timed_addition_[event.target] = event.order;
      if (event.action != Action::kRemove) listed_[event.source] = listed_[event.target] = true;
      if (event.action != Action::kDeclare) ++change_.counts.events;
      if (event.time != kNoTime && !timeline_.clock.Observe(event.time, wall_clock)) {
        ++change_.counts.future;
      }
    }
    nodes_.resize(names.limit());
    for (NodeId i = 0; i < names.limit(); ++i) {
      nodes_[i] = graph_.names().Find(names[i]);
      if (nodes_[i] == kNoNode && listed_[i]) {
        change_.nodes_added.push_back(nodes_[i] = graph_.AddNode(names[i]));
      }
    }
  }

  NamedEdge Named(const Event& event) const {
    NamedEdge edge(batch_.names()[event.source], batch_.names()[event.target]);
    if (!graph_.directed() && edge.first > edge.second) std::swap(edge.first, edge.second);
    return edge;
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

  void Step(const Event& event, EdgeState& state) {
    EventCounts& counts = change_.counts;
    const bool add = event.action == Action::kAdd;
    if (!add && state.present && state.time == kNoTime) NoteKeepAlive(event);
    // Expiry waits for the end of the batch. Only an addition without a time could tell: it keeps
    // the time of an edge that is still there, and makes a lasting edge of one that has expired.
    if (add && event.time == kNoTime && state.present && state.time != kNoTime &&
        state.time <= HorizonOf(event)) {
      ++counts.edges_expired;
      state = {};
    }
    if (add == state.present) {
      ++(add ? counts.repeats : counts.absent_removals);
      state.time = std::max(state.time, event.time);
    } else if (event.time != kNoTime && event.time < state.time) {
      ++counts.late;
    } else {
      ++(add ? counts.edges_added : counts.edges_removed);
      state = {add, event.time};
    }
  }

  // `events` are all those of one edge, in order of arrival.
  void Replay(std::span<const Event> events) {
    const Event& first = events.front();
    if (first.source == first.target) return ReplayLoops(events);
    const Edge edge = graph_.Between(nodes_[first.source], nodes_[first.target]);
    const bool existed = edge.source != kNoNode && edge.target != kNoNode && graph_.Has(edge);
    const Time removed =
        existed || timeline_.removals.empty() ? kNoTime : timeline_.removals.Get(Named(first));
    const Time seen = existed ? timeline_.edges.Get(edge) : kNoTime;
    EdgeState state = {existed && !replace_, existed ? seen : removed};
    Time last_added = seen;
    for (const Event& event : events) {
      Step(event, state);
      if (event.action == Action::kAdd) last_added = std::max(last_added, event.time);
    }

    if (state.present != existed) {
      (existed ? change_.edges_removed : change_.edges_added).push_back(edge);
    } else if (existed && state.time != (replace_ ? old_edge_times_.Get(edge) : seen)) {
      change_.edges_retimed.push_back(edge);
    }
    if (replace_ && state.present) kept_.push_back(edge);
    if (const Time time = state.present ? state.time : kNoTime; time != seen) {
      if (time < seen) timeline_.edges.Set(edge, kNoTime);
      timeline_.edges.Set(edge, time);
    }
    if (const Time time = state.present ? kNoTime : state.time; time != removed) {
      timeline_.removals.Set(change_.removals_retimed.emplace_back(Named(first)), time);
    }
    if (last_added > (state.present ? state.time : kNoTime)) {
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
    for (const NodeId other : graph_.Neighbours(node, kOut))
      last = std::max(last, timeline_.edges.Get(graph_.Between(node, other)));
    for (const NodeId other : graph_.Neighbours(node, kIn))
      last = std::max(last, timeline_.edges.Get({other, node}));
    return last;
  }

  void Expire(Time horizon) {
    absl::erase_if(kept_alive_, [&](const auto& entry) {
      return LastSight(entry.first) > entry.second.horizon;
    });
    std::vector<Edge> expired = timeline_.edges.TakeUntil(horizon);
    SortUnique(expired);
    graph_.RemoveEdges(expired);
    change_.counts.edges_expired += std::ssize(expired);
    std::vector<NodeId> unseen = timeline_.nodes.TakeUntil(horizon);
    change_.nodes_retimed.insert(change_.nodes_retimed.end(), unseen.begin(), unseen.end());
    for (const Edge edge : expired) unseen.insert(unseen.end(), {edge.source, edge.target});
    for (const NodeId node : unseen) {
      if (graph_.Degree(node) == 0 && timeline_.nodes.Get(node) == kNoTime &&
          !kept_alive_.contains(node)) {
        change_.nodes_removed.push_back(node);
      }
    }
    CancelOut(change_.edges_added, expired);
    change_.edges_removed.insert(change_.edges_removed.end(), expired.begin(), expired.end());
    for (NamedEdge& edge : timeline_.removals.TakeUntil(horizon)) {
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
  GraphChange change_;
  std::vector<NodeId> nodes_;  // By the batch's number: the graph's, or kNoNode.
  std::vector<bool> listed_;   // By the batch's number: whether it is added or declared.
  std::vector<uint32_t> last_timed_addition_;          // By the batch's number: that event's order.
  absl::flat_hash_map<NodeId, KeepAlive> kept_alive_;  // The last of each node.
  std::vector<Edge> kept_;
  Times<Edge> old_edge_times_;
};

}  // namespace

GraphChange ApplyPeriod(Period period, bool replace, Time wall_clock, Graph& graph,
                        Timeline& timeline) {
  return Applier(period.batch, replace, graph, timeline).Run(period.end, wall_clock);
}

std::vector<NodeId> FinishChange(const GraphChange& change, Graph& graph) {
  std::vector<NodeId> touched;
  std::vector<bool> seen(graph.names().limit());
  const auto touch = [&](NodeId node) {
    if (!seen[node]) touched.push_back(node);
    seen[node] = true;
  };
  for (const NodeId node : change.nodes_added) touch(node);
  for (const NodeId node : change.nodes_removed) {
    touch(node);
    graph.RemoveNode(node);
  }
  for (const auto* edges : {&change.edges_added, &change.edges_removed}) {
    for (const Edge edge : *edges) {
      touch(edge.source);
      touch(edge.target);
    }
  }
  return touched;
}

}  // namespace roledb

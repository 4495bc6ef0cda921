#include "engine/analysis/alerts/baseline/baseline_graph.h"

#include <numeric>

#include "engine/base/hash.h"

namespace roledb {
namespace {

constexpr size_t kNodesInBaselineTask = 1024;

size_t TasksFor(std::span<const NodeId> nodes) { return nodes.size() / kNodesInBaselineTask + 1; }

std::span<const NodeId> NodesOfTask(std::span<const NodeId> nodes, size_t task) {
  const std::span<const NodeId> rest = nodes.subspan(task * kNodesInBaselineTask);
  return rest.first(std::min(rest.size(), kNodesInBaselineTask));
}

}  // namespace

template <typename Visit>
void BaselineGraph::ForEachPrefetched(const ContactHistory& history, std::span<const NodeId> nodes,
                                      Visit visit) const {
  constexpr size_t kAhead = 6;
  for (size_t i = 0; i < nodes.size(); ++i) {
    if (i + kAhead < nodes.size()) {
      history.PrefetchPresent(nodes[i + kAhead]);
      __builtin_prefetch(nodes_[nodes[i + kAhead]].contacts.data());
    }
    visit(nodes[i]);
  }
}

void BaselineGraph::Count(const ContactHistory& history, NodeId node, const KnownContact& known,
                          int change) {
  AddToDegrees(nodes_[node].degrees, history.ChannelOf(known.contact), change);
  sightings_[node] += int64_t{change} * known.periods;
  degrees_[node] += change;
}

std::span<const NodeId> BaselineGraph::ChangedIn(const ContactHistory& history, int period) const {
  const int64_t place = std::ssize(changed_) - (history.now() - period);
  return place < 0 || place >= std::ssize(changed_) ? std::span<const NodeId>() : changed_[place];
}

void BaselineGraph::StartPeriod(const ContactHistory& history) {
  nodes_.resize(history.limit());
  degrees_.resize(history.limit());
  sightings_.resize(history.limit());
  for (NodeId node = hashes_.size(); node < history.limit(); ++node)
    hashes_.push_back(StableHash(history.names()[node]));
  // An edge of a whole graph has its last period before the one that changes its ends.
  const int expiring = history.oldest() - (history.whole_graphs() ? 0 : 1);
  for (const NodeId node : ChangedIn(history, history.oldest() > 0 ? expiring : -1)) {
    std::erase_if(nodes_[node].contacts, [&](const KnownContact& known) {
      if (known.last >= history.oldest()) return false;
      if (!known.held) Count(history, node, known, -1);
      return true;
    });
  }
  // An edge that stays in whole graphs raises no further alerts, so it settles by its age.
  const int settling = history.now() - history.periods_to_settle();
  for (; !holding_.empty() && holding_.front().first <= settling; holding_.pop_front()) {
    const NodeId node = holding_.front().second;
    for (KnownContact& known : nodes_[node].contacts) {
      if (!known.held || known.last != PeriodContacts::kLasting || known.first > settling) continue;
      known.held = false;
      known.was_held = true;
      Count(history, node, known, 1);
    }
  }
  while (std::ssize(changed_) > history.now() - history.oldest()) changed_.pop_front();
  all_sightings_ = std::accumulate(sightings_.begin(), sightings_.end(), int64_t{0});
}

void BaselineGraph::AppendNewEdges(const ContactHistory& history, NodeId node,
                                   std::vector<Edge>& edges) const {
  const bool directed = history.scheme()->directed;
  const std::span<const KnownContact> known = Of(node);
  auto next = known.begin();
  for (const Contact contact : history.Present(node).contacts) {
    if (directed ? contact.end != kOut : contact.peer < node) continue;
    while (next != known.end() && next->contact < contact) ++next;
    if (next == known.end() || next->contact != contact ||
        (next->held && next->last != PeriodContacts::kLasting))
      edges.push_back({node, contact.peer, contact.kind});
  }
}

absl::StatusOr<std::vector<Edge>> BaselineGraph::NewEdges(const ContactHistory& history,
                                                          Work& work) const {
  std::vector<Edge> edges;
  if (history.now() == 0) return edges;
  std::vector<std::vector<Edge>> by_task(TasksFor(history.fresh()));
  RETURN_IF_ERROR(work.ParallelFor(by_task.size(), [&](size_t task) {
    ForEachPrefetched(history, NodesOfTask(history.fresh(), task),
                      [&](NodeId node) { AppendNewEdges(history, node, by_task[task]); });
  }));
  for (const std::vector<Edge>& some : by_task) edges.insert(edges.end(), some.begin(), some.end());
  return edges;
}

void BaselineGraph::Merge(const ContactHistory& history, NodeId node,
                          const absl::flat_hash_set<NodePair>& held,
                          const absl::flat_hash_set<NodePair>& accepted) {
  const int now = history.now();
  const int last = history.whole_graphs() ? PeriodContacts::kLasting : now;
  std::vector<KnownContact>& all = nodes_[node].contacts;
  const size_t old_size = all.size();
  size_t next = 0;
  const auto pass = [&] {
    if (all[next].last == PeriodContacts::kLasting) all[next].last = now - 1;
    ++next;
  };
  if (all.empty()) all.reserve(history.DegreeNow(node));
  for (const Contact contact : history.Present(node).contacts) {
    while (next < old_size && all[next].contact < contact) pass();
    const bool is_known = next < old_size && all[next].contact == contact;
    KnownContact& known = is_known ? all[next++] : all.emplace_back();
    if (is_known && known.last == PeriodContacts::kLasting) continue;
    if (is_known && !known.held) {
      known.last = last;
      if (known.periods == UINT16_MAX) continue;
      ++known.periods;
      ++sightings_[node];
      continue;
    }
    const NodePair ends = PairOf(node, contact.peer);
    known = {contact, now, last, 1, held.contains(ends), is_known || accepted.contains(ends)};
    if (!known.held) Count(history, node, known, 1);
  }
  while (next < old_size) pass();
  std::inplace_merge(
      all.begin(), all.begin() + static_cast<ptrdiff_t>(old_size), all.end(),
      [](const KnownContact& a, const KnownContact& b) { return a.contact < b.contact; });
}

absl::Status BaselineGraph::EndPeriod(const ContactHistory& history,
                                      const absl::flat_hash_set<NodePair>& held,
                                      const absl::flat_hash_set<NodePair>& accepted, Work& work) {
  absl::flat_hash_set<NodeId> ends;
  for (const auto& [a, b] : held) {
    if (history.whole_graphs()) ends.insert({a, b});
  }
  for (const NodeId node : ends) holding_.emplace_back(history.now(), node);
  const std::vector<NodeId>& nodes = changed_.emplace_back(history.fresh());
  return work.ParallelFor(TasksFor(nodes), [&](size_t task) {
    ForEachPrefetched(history, NodesOfTask(nodes, task),
                      [&](NodeId node) { Merge(history, node, held, accepted); });
  });
}

}  // namespace roledb

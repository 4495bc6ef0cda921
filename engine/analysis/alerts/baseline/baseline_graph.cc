#include "engine/analysis/alerts/baseline/baseline_graph.h"

#include <numeric>

#include "engine/base/hash.h"

namespace roledb {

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
      Count(history, node, known, 1);
    }
  }
  while (std::ssize(changed_) > history.now() - history.oldest()) changed_.pop_front();
  all_sightings_ = std::accumulate(sightings_.begin(), sightings_.end(), int64_t{0});
}

std::vector<Edge> BaselineGraph::NewEdges(const ContactHistory& history) const {
  std::vector<Edge> edges;
  if (history.now() == 0) return edges;
  const bool directed = history.scheme()->directed;
  for (const NodeId node : history.fresh()) {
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
  return edges;
}

void BaselineGraph::Merge(const ContactHistory& history, NodeId node,
                          const absl::flat_hash_set<NodePair>& held) {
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
    known = {contact, now, last, 1, held.contains(PairOf(node, contact.peer))};
    if (!known.held) Count(history, node, known, 1);
  }
  while (next < old_size) pass();
  std::inplace_merge(
      all.begin(), all.begin() + static_cast<ptrdiff_t>(old_size), all.end(),
      [](const KnownContact& a, const KnownContact& b) { return a.contact < b.contact; });
}

absl::Status BaselineGraph::EndPeriod(const ContactHistory& history,
                                      const absl::flat_hash_set<NodePair>& held, Work& work) {
  constexpr size_t kNodesInTask = 1024;
  absl::flat_hash_set<NodeId> ends;
  for (const auto& [a, b] : held) {
    if (history.whole_graphs()) ends.insert({a, b});
  }
  for (const NodeId node : ends) holding_.emplace_back(history.now(), node);
  const std::vector<NodeId>& nodes = changed_.emplace_back(history.fresh());
  return work.ParallelFor(nodes.size() / kNodesInTask + 1, [&](size_t task) {
    for (size_t i = task * kNodesInTask; i < std::min(nodes.size(), (task + 1) * kNodesInTask); ++i)
      Merge(history, nodes[i], held);
  });
}

}  // namespace roledb

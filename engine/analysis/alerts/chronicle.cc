#include "engine/analysis/alerts/chronicle.h"

#include <algorithm>

#include "engine/base/sorting.h"

namespace roledb {

uint32_t Surplus(const Degrees& a, const Degrees& b) {
  uint32_t surplus = 0;
  const auto* other = b.begin();
  for (const auto& [channel, degree] : a) {
    while (other != b.end() && other->first < channel) ++other;
    surplus += degree -
               (other != b.end() && other->first == channel ? std::min(degree, other->second) : 0);
  }
  return surplus;
}

uint32_t Conduct::Peers(Direction end) const {
  uint32_t count = 0;
  NodeId last_peer = kNoNode;
  for (const Contact contact : contacts) {
    if (contact.end == end && std::exchange(last_peer, contact.peer) != contact.peer) ++count;
  }
  return count;
}

void Chronicle::StartPeriod() {
  ++now_;
  for (NodeId node = kinds_.size(); node < names_.limit(); ++node)
    kinds_.push_back(rules_.all().empty() ? 0 : rules_.KindOf(names_[node]));
  profiles_by_period_.push_back(whole_graphs_ && now_ > 0 ? profiles_by_period_.back()
                                                          : std::vector<uint32_t>());
  profiles_by_period_.back().resize(names_.limit());
  if (now_ > memory_) profiles_by_period_.erase(profiles_by_period_.begin());
  conducts_.resize(names_.limit());
}

void Chronicle::Append(NodeId node, std::vector<Contact> contacts) {
  std::vector<Conduct>& all = conducts_[node];
  all.erase(all.begin(), all.end() - std::ssize(Of(node)));
  Conduct& conduct = all.emplace_back();
  conduct.first = now_;
  conduct.last = whole_graphs_ ? Conduct::kLasting : now_;
  for (const Contact contact : contacts) {
    const Channel channel = ChannelOf(contact);
    auto* place = std::lower_bound(conduct.degrees.begin(), conduct.degrees.end(),
                                   std::pair(channel, uint32_t{0}));
    if (place == conduct.degrees.end() || place->first != channel)
      place = conduct.degrees.insert(place, {channel, 0});
    ++place->second;
  }
  active_ += (contacts.empty() ? 0 : 1) - (DegreeNow(node) > 0 ? 1 : 0);
  const auto [profile, unseen] = profile_numbers_.try_emplace(conduct.degrees, profiles_.size());
  if (unseen) {
    profiles_.push_back(conduct.degrees);
    profile_sizes_.push_back(contacts.size());
  }
  profiles_by_period_.back()[node] = profile->second;
  conduct.contacts = std::move(contacts);
  fresh_.push_back(node);
}

void Chronicle::AddSeen(std::span<const EdgeEvents> edges) {
  StartPeriod();
  fresh_.clear();
  active_ = 0;
  std::vector<std::pair<NodeId, Contact>> ends;
  ends.reserve(2 * edges.size());
  for (const auto& [edge, events] : edges) {
    ends.push_back({edge.source, {edge.target, edge.kind, kOut}});
    ends.push_back({edge.target, {edge.source, edge.kind, scheme_->directed ? kIn : kOut}});
  }
  std::sort(ends.begin(), ends.end(), [](const auto& a, const auto& b) {
    return a.first != b.first ? a.first < b.first : a.second < b.second;
  });
  for (size_t next = 0; next < ends.size();) {
    const NodeId node = ends[next].first;
    std::vector<Contact> contacts;
    for (; next < ends.size() && ends[next].first == node; ++next)
      contacts.push_back(ends[next].second);
    Append(node, std::move(contacts));
  }
}

void Chronicle::AddGraph(const Graph& graph, std::span<const std::string> changed) {
  own_numbers_.resize(graph.names().limit(), kNoNode);
  std::vector<std::pair<NodeId, NodeId>> nodes;  // Our number, and the graph's.
  for (const std::string& name : changed) {
    const NodeId known = names_.Find(name);
    const auto [own, theirs] =
        nodes.emplace_back(known != kNoNode ? known : names_.Add(name), graph.names().Find(name));
    if (theirs != kNoNode) own_numbers_[theirs] = own;
  }
  SortUnique(nodes);
  StartPeriod();
  fresh_.clear();
  for (const auto& [node, theirs] : nodes) {
    std::vector<Contact> contacts;
    if (theirs != kNoNode) {
      contacts.reserve(graph.Degree(theirs));
      for (const Direction end : {kOut, kIn}) {
        for (const Link link : graph.Links(theirs, end))
          contacts.push_back({own_numbers_[link.node], link.kind, end});
      }
      if (!std::is_sorted(contacts.begin(), contacts.end()))
        std::sort(contacts.begin(), contacts.end());
    }
    Conduct* const last = conducts_[node].empty() ? nullptr : &conducts_[node].back();
    const auto same = [](Contact a, Contact b) { return a.Key() == b.Key(); };
    if (last == nullptr ? contacts.empty()
                        : std::equal(contacts.begin(), contacts.end(), last->contacts.begin(),
                                     last->contacts.end(), same))
      continue;
    if (last != nullptr) last->last = now_ - 1;
    Append(node, std::move(contacts));
  }
}

std::span<Conduct> Chronicle::Of(NodeId node) {
  std::vector<Conduct>& all = conducts_[node];
  return {std::partition_point(all.begin(), all.end(),
                               [&](const Conduct& conduct) { return conduct.last < oldest(); }),
          all.end()};
}

std::span<const Conduct> Chronicle::Before(NodeId node) const {
  const std::span<const Conduct> all = Of(node);
  return !all.empty() && all.back().first == now_ ? all.first(all.size() - 1) : all;
}

const Conduct* Chronicle::At(NodeId node, int period) const {
  const std::vector<Conduct>& all = conducts_[node];
  const auto found = std::partition_point(
      all.begin(), all.end(), [&](const Conduct& conduct) { return conduct.last < period; });
  return found != all.end() && found->first <= period ? &*found : nullptr;
}

bool Chronicle::IsPrecedent(const Conduct& conduct) const {
  if (conduct.normal) return true;
  // In a whole graph an edge stays until it is removed, and that is no second incident.
  return whole_graphs_ &&
         (conduct.last == now_ - 1 || conduct.last - conduct.first + 1 >= kPeriodsToSettle);
}

}  // namespace roledb

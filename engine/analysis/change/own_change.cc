#include "engine/analysis/change/own_change.h"

#include "engine/analysis/change/score.h"
#include "engine/distance/metric.h"
#include "engine/distance/pairs.h"

namespace roledb {
namespace {

// Below this share of its changed edges, a node's change is folded under a neighbour's.
constexpr double kLeastOwnShare = 0.4;

}  // namespace

ChangeScorer::ChangeScorer(std::span<const Flip> flips, std::shared_ptr<ChannelScheme> scheme,
                           int depth, absl::string_view only)
    : depth_(depth), labels_(std::move(scheme)) {
  absl::flat_hash_map<absl::string_view, size_t> places;
  const auto place = [&](const std::string& name) {
    const auto [found, fresh] = places.try_emplace(name, entries_.size());
    if (fresh) entries_.push_back({name});
    return found->second;
  };
  for (const auto& [source, target, kind, tier] : flips) {
    const size_t from = place(source);
    if (target.empty()) continue;
    const size_t to = place(target);
    entries_[from].links.push_back({to, kind, tier, kOut});
    entries_[to].links.push_back({from, kind, tier, kIn});
  }
  if (only.empty()) return;
  // A node's score depends on the changes of its counterparts, but not on those of theirs.
  std::vector<bool> scored(entries_.size());
  if (const auto own = places.find(only); own != places.end()) {
    scored[own->second] = true;
    for (const Changed link : entries_[own->second].links) scored[link.other] = true;
  }
  for (size_t i = 0; i < entries_.size(); ++i) {
    if (!scored[i]) entries_[i].links.clear();
  }
}

std::vector<ChangeScorer::Present> ChangeScorer::SeeEntry(GraphReader& graph,
                                                          std::span<const NodeId> nodes,
                                                          size_t place, When when) {
  OwnChange& result = entries_[place].result;
  result.present[when] = nodes[place] != kNoNode;
  result.kind[when] = graph.KindOf(nodes[place]);
  std::vector<Present> present;
  if (entries_[place].links.empty()) return present;
  NodeLinks own;
  graph.Read(nodes[place], own);
  for (const Changed link : entries_[place].links) {
    const Direction end = graph.scheme()->directed ? link.end : kOut;
    for (const Link found : own.With(nodes[link.other], end)) {
      if (found.kind != link.kind || found.tier < link.tier) continue;
      const Channel channel =
          ChannelParts{end, link.tier, link.kind, graph.KindOf(found.node)}.Pack();
      present.push_back({link.other, channel});
      if (link.tier == 0)
        (when == kBefore ? result.lost : result.gained).push_back(entries_[link.other].name);
      if (!labels_.scheme().plain()) ++result.by_channel[channel][when];
    }
  }
  return present;
}

absl::Status ChangeScorer::See(NodeLabels& graph, When when) {
  std::vector<NodeId> nodes;
  nodes.reserve(entries_.size());
  for (const Entry& entry : entries_) nodes.push_back(graph.graph().Find(entry.name));
  std::vector<std::vector<Present>> present;
  present.reserve(entries_.size());
  std::vector<bool> is_end(entries_.size());
  for (size_t i = 0; i < entries_.size(); ++i) {
    for (const Present edge : present.emplace_back(SeeEntry(graph.graph(), nodes, i, when)))
      is_end[edge.other] = true;
  }
  Refiner refiner;
  for (int level = 0; level <= depth_; ++level) {
    std::vector<LabelId> below(nodes.size(), kEmptyLabel);
    for (size_t i = 0; level > 0 && i < nodes.size(); ++i) {
      if (!is_end[i]) continue;
      ASSIGN_OR_RETURN(below[i], graph.LabelOf(nodes[i], level - 1));
    }
    below = labels_.Import(graph.labels(), below);
    for (size_t i = 0; i < entries_.size(); ++i) {
      // This comes first: if the whole fits 63 bits, so does the part.
      ASSIGN_OR_RETURN(const Mass mass,
                       graph.MassOf(entries_[i].links.empty() ? kNoNode : nodes[i], level));
      entries_[i].masses[when].push_back(static_cast<double>(mass));
      for (const Present edge : present[i])
        refiner.Add(edge.channel, level == 0 ? kNoColour : labels_.ColourOf(below[edge.other]));
      entries_[i].parts[when].push_back(labels_.Intern(level, refiner));
    }
  }
  return graph.graph().status();
}

absl::StatusOr<OwnChanges> ChangeScorer::Finish(Work& work) && {
  for (int level = 0; level <= depth_; ++level) {
    std::vector<LabelPair> pairs;
    pairs.reserve(entries_.size());
    for (const Entry& entry : entries_)
      pairs.emplace_back(entry.parts[kBefore][level], entry.parts[kAfter][level]);
    ASSIGN_OR_RETURN(const std::vector<Mass> overlaps, PairOverlaps({labels_}, level, pairs, work));
    for (size_t i = 0; i < pairs.size(); ++i) {
      Entry& entry = entries_[i];
      const auto cost = static_cast<double>(
          Gap(labels_[pairs[i].first].mass, labels_[pairs[i].second].mass, overlaps[i]).distance);
      if (cost > 0)
        entry.change += 2 * cost /
                        (entry.masses[kBefore][level] + entry.masses[kAfter][level] + cost) /
                        (depth_ + 1);
    }
  }
  for (Entry& entry : entries_)
    entry.claim = entry.change * static_cast<double>(entry.links.size());
  OwnChanges changes;
  for (Entry& entry : entries_) {
    double claimed = 0;
    const Entry* strongest = &entry;
    for (const Changed link : entry.links) {
      const Entry& other = entries_[link.other];
      claimed += entry.claim == other.claim ? 0.5 : entry.claim / (entry.claim + other.claim);
      if (other.claim > strongest->claim && other.links.size() >= entry.links.size())
        strongest = &other;
    }
    entry.result.score = ChangeScoreOfClaim(entry.change, claimed);
    if (strongest != &entry && claimed < kLeastOwnShare * static_cast<double>(entry.links.size()))
      entry.result.blamed = strongest->name;
    changes.emplace(entry.name, std::move(entry.result));
  }
  return changes;
}

}  // namespace roledb

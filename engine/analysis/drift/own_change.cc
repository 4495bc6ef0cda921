#include "engine/analysis/drift/own_change.h"

#include <cmath>

#include "engine/distance/metric.h"
#include "engine/distance/pairs.h"

namespace roledb {
namespace {

// Below this share of its changed edges, a node's change is folded under a neighbour's.
constexpr double kLeastOwnShare = 0.4;

double WholeMass(const LabeledGraph& whole, NodeId node, int level) {
  if (node == kNoNode) return 0;
  if (level < whole.labeling.levels())
    return static_cast<double>(whole.labels[whole.labeling.Of(node, level)].mass);
  Mass mass = 0;
  whole.graph.ForEachNeighbour(node, [&](Channel, NodeId other) {
    mass += whole.labels[whole.labeling.Of(other, level - 1)].mass;
  });
  return static_cast<double>(mass);
}

}  // namespace

ChangeScorer::ChangeScorer(std::span<const Flip> flips, std::shared_ptr<ChannelScheme> scheme,
                           int depth)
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
}

std::optional<Channel> ChangeScorer::ChannelIn(const Graph& graph, NodeId node, NodeId other,
                                               Changed link) {
  const Link wanted = {other, link.kind, link.tier};
  const Link* found = graph.Find(graph.EdgeOf(node, link.end, wanted));
  if (found == nullptr || found->tier < link.tier) return std::nullopt;
  return graph.ChannelOf(link.end, wanted);
}

void ChangeScorer::See(const LabeledGraph& whole, When when) {
  std::vector<NodeId> nodes;
  nodes.reserve(entries_.size());
  for (const Entry& entry : entries_) nodes.push_back(whole.graph.names().Find(entry.name));
  for (size_t i = 0; i < entries_.size(); ++i) {
    OwnChange& result = entries_[i].result;
    result.present[when] = nodes[i] != kNoNode;
    if (result.present[when]) result.kind[when] = whole.graph.KindOf(nodes[i]);
    for (const Changed link : entries_[i].links) {
      const std::optional<Channel> channel =
          ChannelIn(whole.graph, nodes[i], nodes[link.other], link);
      if (!channel) continue;
      if (link.tier == 0)
        (when == kBefore ? result.lost : result.gained).push_back(entries_[link.other].name);
      if (!labels_.scheme().plain()) ++result.by_channel[*channel][when];
    }
  }
  for (int level = 0; level <= depth_; ++level) SeeLevel(whole, when, nodes, level);
}

void ChangeScorer::SeeLevel(const LabeledGraph& whole, When when, std::span<const NodeId> nodes,
                            int level) {
  std::vector<LabelId> below(nodes.size(), kEmptyLabel);
  for (size_t i = 0; level > 0 && i < nodes.size(); ++i) {
    if (nodes[i] != kNoNode) below[i] = whole.labeling.Of(nodes[i], level - 1);
  }
  below = labels_.Import(whole.labels, below);
  Refiner refiner;
  for (size_t i = 0; i < entries_.size(); ++i) {
    for (const Changed link : entries_[i].links) {
      if (const auto channel = ChannelIn(whole.graph, nodes[i], nodes[link.other], link))
        refiner.Add(*channel, level == 0 ? kNoColour : labels_.ColourOf(below[link.other]));
    }
    entries_[i].parts[when].push_back(labels_.Intern(level, refiner));
    entries_[i].masses[when].push_back(WholeMass(whole, nodes[i], level));
  }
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
    entry.result.score = entry.change * std::pow(std::log1p(claimed), 2);
    if (strongest != &entry && claimed < kLeastOwnShare * static_cast<double>(entry.links.size()))
      entry.result.blamed = strongest->name;
    changes.emplace(entry.name, std::move(entry.result));
  }
  return changes;
}

}  // namespace roledb

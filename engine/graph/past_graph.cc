#include "engine/graph/past_graph.h"

#include <algorithm>

namespace roledb {
namespace {

enum class FlipOutcome : uint8_t { kGrown, kCutBack, kMisfit };

// An edge's flips are a run of tiers, which starts just above its own or ends with it. In the
// second case the first flip says it all.
FlipOutcome FlipLink(Link flip, std::vector<Link>& links) {
  const auto place = std::lower_bound(links.begin(), links.end(), flip,
                                      [](Link a, Link b) { return a.Key() < b.Key(); });
  if (place == links.end() || place->Key() != flip.Key()) {
    links.insert(place, flip);
    return flip.tier == 0 ? FlipOutcome::kGrown : FlipOutcome::kMisfit;
  }
  if (flip.tier > place->tier)
    return flip.tier == ++place->tier ? FlipOutcome::kGrown : FlipOutcome::kMisfit;
  flip.tier == 0 ? void(links.erase(place)) : void(place->tier = flip.tier - 1);
  return FlipOutcome::kCutBack;
}

}  // namespace

FlipIndex::FlipIndex(std::vector<NumberedFlip> flips, bool directed)
    : directed_(directed), by_source_(std::move(flips)) {
  ROLEDB_ASSERT(std::is_sorted(by_source_.begin(), by_source_.end()));
  NodeId limit = 0;
  by_target_.reserve(by_source_.size());
  for (const auto& [edge, tier] : by_source_) {
    limit = std::max({limit, edge.source + 1, edge.target + 1});
    if (edge.source != edge.target)
      by_target_.push_back({{edge.target, edge.source, edge.kind}, tier});
  }
  has_.resize(limit);
  for (const auto& [edge, tier] : by_source_) has_[edge.source] = has_[edge.target] = true;
  std::stable_sort(
      by_target_.begin(), by_target_.end(),
      [](const NumberedFlip& a, const NumberedFlip& b) { return a.edge.source < b.edge.source; });
}

std::span<const NumberedFlip> FlipIndex::From(const std::vector<NumberedFlip>& flips, NodeId node) {
  const auto first =
      std::partition_point(flips.begin(), flips.end(),
                           [&](const NumberedFlip& flip) { return flip.edge.source < node; });
  return {first, std::find_if(first, flips.end(),
                              [&](const NumberedFlip& flip) { return flip.edge.source != node; })};
}

NodeId PastGraph::NumberOf(absl::string_view name) {
  const NodeId node = present_.Find(name);
  return node != kNoNode ? node : find_former_(name);
}

NodeId PastGraph::Find(absl::string_view name) {
  const NodeId node = NumberOf(name);
  return Current(node).present ? node : kNoNode;
}

const NodeLinks& PastGraph::Current(NodeId node) {
  const auto [found, fresh] = entries_.try_emplace(node);
  NodeLinks& own = found->second.node;
  if (fresh) present_.Read(node, own);
  for (size_t& step = found->second.steps; step < steps_.size(); ++step) {
    const Kind kind_before = own.kind;
    std::optional<std::pair<Direction, Link>> cut;
    steps_[step].ForEachOf(node, [&](Direction end, NodeId other, Kind kind, Tier tier) {
      const Link flip = {other, kind, tier};
      if (other != node) {
        if (cut && cut->first == end && cut->second.Key() == flip.Key()) return;
        const FlipOutcome outcome = FlipLink(flip, own.links[end]);
        if (outcome == FlipOutcome::kCutBack) cut = {end, flip};
        fits_ &= outcome != FlipOutcome::kMisfit;
      } else if (kind == 0) {
        own.present = !own.present;
      } else if (kind != kind_before) {
        own.kind = kind;
      } else if (own.kind == kind_before) {
        own.kind = 0;
      }
    });
    fits_ &= own.present || own.Degree() == 0;
  }
  return own;
}

}  // namespace roledb

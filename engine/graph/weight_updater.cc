#include "engine/graph/weight_updater.h"

#include "engine/base/sorting.h"

namespace roledb {

void WeightUpdater::Clear() {
  replaced_ = std::exchange(weights_.present, {});
  for (const auto& [edge, weight] : weights_.absent) change_.absent_weights_changed.push_back(edge);
  weights_.absent.clear();
}

void WeightUpdater::AppendAbsentKinds(const NamedEdge& pair, std::vector<Kind>& kinds) const {
  for (auto entry = weights_.absent.lower_bound(pair);
       entry != weights_.absent.end() && entry->first.source == pair.source &&
       entry->first.target == pair.target;
       ++entry) {
    kinds.push_back(entry->first.kind);
  }
}

EdgeWeight WeightUpdater::Take(Edge edge, bool present, Namer name) {
  if (present) return std::move(weights_.present[edge]);
  if (weights_.absent.empty()) return {};
  auto entry = weights_.absent.extract(name());
  if (entry.empty()) return {};
  change_.absent_weights_changed.push_back(entry.key());
  return std::move(entry.mapped());
}

void WeightUpdater::Put(Edge edge, bool present, Namer name, EdgeWeight weight) {
  weight.Merge(weights_.bucket_length);
  if (!present) {
    weights_.present.erase(edge);
    if (!weight.buckets.empty()) PutAbsent(name(), std::move(weight));
    return;
  }
  if (weight.Total() == kMaxWeight) ++change_.counts.weights_at_limit;
  weights_.present[edge] = std::move(weight);
  change_.weights_changed.push_back(edge);
}

void WeightUpdater::PutAbsent(NamedEdge edge, EdgeWeight weight) {
  change_.absent_weights_changed.push_back(edge);
  weights_.absent[std::move(edge)] = std::move(weight);
}

void WeightUpdater::Dropping(std::span<const Edge> edges) {
  for (const Edge edge : edges) {
    if (const Tier tier = graph_.Find(edge)->tier; tier != 0)
      change_.tiers_moved.push_back({edge, tier, 0});
    change_.weights_changed.push_back(edge);
    // Only an edge that expires still has one.
    auto entry = weights_.present.extract(edge);
    if (!entry.empty() && !entry.mapped().buckets.empty())
      PutAbsent(NamedEdge::Of(graph_, edge), std::move(entry.mapped()));
  }
}

void WeightUpdater::ExpireBuckets(Time until) {
  for (auto& [edge, weight] : weights_.present) {
    if (weight.Expire(until)) change_.weights_changed.push_back(edge);
  }
  for (auto& [edge, weight] : weights_.absent) {
    if (weight.Expire(until)) change_.absent_weights_changed.push_back(edge);
  }
  absl::erase_if(weights_.absent, [](const auto& entry) { return entry.second.buckets.empty(); });
}

void WeightUpdater::Finish(Time horizon) {
  if (horizon != kNoTime) ExpireBuckets(weights_.BucketHorizon(horizon));
  SortUnique(change_.weights_changed);
  SortUnique(change_.absent_weights_changed);
  std::erase_if(change_.weights_changed, [&](Edge edge) {
    const auto entry = weights_.present.find(edge);
    if (entry == weights_.present.end()) return false;
    const Tier before = graph_.Find(edge)->tier;
    const Tier after = graph_.scheme()->TierOf(entry->second.Total());
    if (after != before) {
      graph_.SetTier(edge, after);
      change_.tiers_moved.push_back({edge, before, after});
    }
    // A replacement stores only the difference.
    const auto old = replaced_.find(edge);
    return old != replaced_.end() && old->second.buckets == entry->second.buckets;
  });
  ROLEDB_ASSERT(weights_.present.size() == graph_.edge_count());
}

}  // namespace roledb

#include "engine/analysis/alerts/baseline/traffic.h"

#include "engine/analysis/alerts/surprise.h"
#include "engine/base/sorting.h"

namespace roledb {

std::span<const Load> Traffic::Of(NodeId node) const {
  const std::vector<Load>& all = loads_[node];
  if (oldest_ == 0) return all;
  return {std::find_if(all.begin(), all.end(),
                       [&](const Load& load) { return load.period >= oldest_; }),
          all.end()};
}

Volume Traffic::At(NodeId node, const TrafficMeasure& measure, int period) const {
  if (measure.scope != TrafficMeasure::kOneEdge) {
    for (const Load& load : Of(node)) {
      if (load.period == period) return load.by_scope[measure.scope];
    }
    return {};
  }
  const std::vector<EdgeLoad>& edges = *edges_[period - oldest_];
  const auto found = std::partition_point(
      edges.begin(), edges.end(), [&](const EdgeLoad& load) { return load.edge < measure.edge; });
  if (found == edges.end() || found->edge != measure.edge) return {};
  return {found->events, found->weight};
}

void Traffic::AddPeriod(const ContactHistory& history, std::span<const EdgeActivity> edges,
                        const AlertedPeriods& alerted, const AlertParameters& parameters) {
  const int now = history.now();
  oldest_ = history.oldest();
  loads_.resize(history.limit());
  active_.clear();
  const auto add = [&](NodeId node, TrafficMeasure::Scope scope, Volume more) {
    std::vector<Load>& all = loads_[node];
    if (all.empty() || all.back().period != now) {
      all.erase(all.begin(), all.end() - std::ssize(Of(node)));
      all.push_back({now});
      active_.push_back(node);
    }
    Volume& total = all.back().by_scope[scope];
    total = {total.events + more.events, total.weight + more.weight};
    if (scope != TrafficMeasure::kSent) return;
    Volume& busiest = all.back().by_scope[TrafficMeasure::kBusiestEdge];
    busiest = {std::max(busiest.events, more.events), std::max(busiest.weight, more.weight)};
  };
  std::vector<EdgeLoad> kept;
  for (const EdgeActivity& entry : edges) {
    const Volume volume = VolumeOf(entry);
    add(entry.edge.source, TrafficMeasure::kSent, volume);
    add(entry.edge.target,
        history.scheme()->directed ? TrafficMeasure::kReceived : TrafficMeasure::kSent, volume);
    if (entry.events > 1 || entry.weight > 0) {
      kept.push_back(
          {entry.edge, static_cast<float>(volume.events), static_cast<float>(volume.weight)});
    }
  }
  kept.shrink_to_fit();
  edges_.push_back(std::make_shared<const std::vector<EdgeLoad>>(std::move(kept)));
  if (std::ssize(edges_) > now + 1 - oldest_) edges_.pop_front();
  SortByKey(active_, history.limit(), std::identity());
  if (now > 0) MeasureGrowth(now, alerted, parameters);
}

void Traffic::MeasureGrowth(int now, const AlertedPeriods& alerted,
                            const AlertParameters& parameters) {
  std::vector<double> ratios;
  std::vector<double> earlier;
  for (size_t i = 0; i < active_.size(); ++i) {
    constexpr size_t kAhead = 4;
    if (i + kAhead < active_.size()) __builtin_prefetch(loads_[active_[i + kAhead]].data());
    const NodeId node = active_[i];
    earlier.clear();
    const bool has_alerted = alerted.Has(node);
    for (const Load& load : Of(node)) {
      if (load.period < now && (!has_alerted || alerted.IsNormal(node, load.period)))
        earlier.push_back(load.by_scope[TrafficMeasure::kSent].events);
    }
    if (const double usual = QuantileInPlace(earlier, 0.9); usual > 0)
      ratios.push_back(loads_[node].back().by_scope[TrafficMeasure::kSent].events / usual);
  }
  // A flood from many senders must not pass for growth, so three quarters of the nodes must agree.
  growth_ = std::ssize(ratios) < parameters.growth_nodes
                ? 1
                : std::max(1.0, Quantile(std::move(ratios), 0.25));
}

}  // namespace roledb

#include "engine/analysis/inventory/linkage.h"

#include <algorithm>
#include <numeric>

namespace roledb {

absl::StatusOr<std::vector<Join>> AverageLinkage(DistanceMatrix distances,
                                                 std::vector<double> weights, Work& work) {
  std::vector<size_t> groups(distances.size());
  std::iota(groups.begin(), groups.end(), 0);
  std::vector<double> heights(groups.size());
  std::vector<size_t> chain;
  std::vector<Join> joins;
  while (groups.size() > 1) {
    if (chain.empty()) chain.push_back(groups[0]);
    const size_t last = chain.back();
    // The group before it in the chain wins a tie, or the chain could run in a circle.
    const size_t before = chain.size() > 1 ? chain[chain.size() - 2] : last;
    size_t nearest = before;
    for (const size_t other : groups) {
      if (other != last && (nearest == last || distances[last][other] < distances[last][nearest]))
        nearest = other;
    }
    if (nearest != before) {
      chain.push_back(nearest);
      continue;
    }
    RETURN_IF_ERROR(work.Check());
    chain.resize(chain.size() - 2);
    const auto [into, group] = std::minmax(last, nearest);
    heights[into] = std::max({distances[into][group], heights[into], heights[group]});
    joins.push_back({group, into, heights[into]});
    std::erase(groups, group);
    const double share = weights[group] / (weights[into] + weights[group]);
    for (const size_t other : groups) {
      const double a = distances[into][other];
      const double b = distances[group][other];
      // Rounding must not break the invariant.
      distances[other][into] = distances[into][other] =
          std::clamp(a + share * (b - a), std::min(a, b), std::max(a, b));
    }
    weights[into] += weights[group];
  }
  std::stable_sort(joins.begin(), joins.end(),
                   [](const Join& a, const Join& b) { return a.distance < b.distance; });
  return joins;
}

}  // namespace roledb

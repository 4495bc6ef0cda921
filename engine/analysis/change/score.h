// What drift and alerts share in saying how much changed around a node.
//
// Both let the edges that a node kept cancel, so that a neighbour's change is not the node's. Both
// match the lost neighbours, as they were, with the gained ones, as they are. They differ in what
// they compare: own_change.h takes two whole graphs on all levels, and role_changes.h the contacts
// of many periods on the first two.
#ifndef ROLEDB_ENGINE_ANALYSIS_CHANGE_SCORE_H_
#define ROLEDB_ENGINE_ANALYSIS_CHANGE_SCORE_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

namespace roledb {

// A change counts by its share of the node's role, from 0 to 1, and by its number of edges. That
// need not be whole, as the two ends of an edge may share it.
inline double ChangeScoreOfClaim(double share, double edges) {
  return share * std::pow(std::log1p(edges), 2);
}

// The same for whole edges. The alerts call it in their inner loop, so small counts are looked up.
inline double ChangeScore(double share, size_t edges) {
  static const auto kWeights = [] {
    std::array<double, 256> weights = {};
    for (size_t count = 0; count < weights.size(); ++count)
      weights[count] = ChangeScoreOfClaim(1, static_cast<double>(count));
    return weights;
  }();
  return edges < kWeights.size() ? share * kWeights[edges]
                                 : ChangeScoreOfClaim(share, static_cast<double>(edges));
}

// Fewer scores than this are too few to tell which of them stand out.
inline constexpr size_t kFewestForFence = 20;

// Tukey's far fence, past which a score stands out among those with these quartiles.
inline double FarFence(double lower_quartile, double upper_quartile) {
  return upper_quartile + 3 * (upper_quartile - lower_quartile);
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_CHANGE_SCORE_H_

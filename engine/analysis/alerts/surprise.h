// The one scale that all detectors use, and the little statistics that they share.
//
// A surprise of s bits says that a normal period of the node goes this far with a chance of about
// 1 in 2^(s + 1). So its median period has 0, and each further bit halves the chance. The chances
// are estimates from a few weeks of data, which is why calibration.h checks them against the
// stream.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_SURPRISE_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_SURPRISE_H_

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

namespace roledb {

inline double SurpriseOfChance(double chance) { return -std::log2(2 * chance); }
inline double ChanceOfSurprise(double surprise) { return std::exp2(-surprise) / 2; }

// For an amount with a power-law tail. `spread` is the factor from its median to its 90% quantile,
// over which the chance falls to a fifth, and it falls as much with each further such factor.
inline double SurpriseOfExcess(double amount, double median, double spread) {
  return std::log2(0.5 / 0.1) * std::log(amount / median) / std::log(spread);
}

// The value that this share of them is at or below; 0 if there are none.
inline double QuantileInPlace(std::span<double> values, double share) {
  if (values.empty()) return 0;
  const double rank = std::max(0.0, std::ceil(share * static_cast<double>(values.size())) - 1);
  const auto place = values.begin() + static_cast<ptrdiff_t>(rank);
  std::nth_element(values.begin(), place, values.end());
  return *place;
}
inline double Quantile(std::vector<double> values, double share) {
  return QuantileInPlace(values, share);
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_SURPRISE_H_

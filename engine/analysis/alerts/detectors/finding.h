// What each of the detectors reports, and the little arithmetic that they share.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_FINDING_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_FINDING_H_

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "engine/analysis/change/contact_history.h"
#include "engine/analysis/change/score.h"

namespace roledb {

enum class Reason : uint8_t { kRole, kNewcomer, kVolume, kSuccessor };

// What a node's events are counted by. An undirected edge is outgoing at both ends.
enum Measure : uint8_t { kBusiestEdge, kSent, kReceived, kMeasures };

// Most nodes having this many times their usual events is news about the stream.
inline constexpr double kMarkedGrowth = 3;

struct Finding {
  NodeId node = kNoNode;
  Reason reason = Reason::kRole;
  std::optional<Reason> second_reason;  // If its text tells of two things.
  double severity = 0;
  std::string text;
  NodeId related = kNoNode;
  // The other ends of the edges that it is about, ascending.
  std::vector<NodeId> peers;
  // The earlier record that it is nearest to, or null. It lasts until the next period starts.
  const PeriodContacts* before = nullptr;
  Direction end = kOut;            // Where most of the change is.
  Measure measure = kBusiestEdge;  // For kVolume.
  // The findings that this one explains.
  std::vector<Finding> folded;
};

// The value that this share of them is at or below; 0 if there are none.
inline double QuantileInPlace(std::span<double> values, double share) {
  if (values.empty()) return 0;
  const auto place =
      values.begin() + static_cast<ptrdiff_t>(std::max(
                           0.0, std::ceil(share * static_cast<double>(values.size())) - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}
inline double Quantile(std::vector<double> values, double share) {
  return QuantileInPlace(values, share);
}

// Past this, a score stands out among those of one period (Tukey's fence). 0 if they are too few to
// tell.
inline double Fence(const std::vector<double>& scores) {
  if (scores.size() < kFewestForFence) return 0;
  return FarFence(Quantile(scores, 0.25), Quantile(scores, 0.75));
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_FINDING_H_

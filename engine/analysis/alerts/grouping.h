// Sorts the findings of one period under their causes, so that an incident gives one alert.
//
// A scan changes its targets too, and a flood is also traffic that its victim receives. So findings
// are taken in order, the likelier cause first, and each claims its edges. One that is not
// surprising without the edges that others have claimed goes under the one that claimed most.
// Invariant: a finding changes nothing for those before it. All that reach the threshold come
// before all that do not, so a higher sensitivity only adds to the incidents.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_GROUPING_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_GROUPING_H_

#include <vector>

#include "engine/analysis/alerts/detectors/detector.h"

namespace roledb {

class Grouping {
 public:
  // `period` must outlive it.
  explicit Grouping(const PeriodView& period) : period_(period) {}

  // First those that reach the threshold, and then any others.
  void AddStrong(std::vector<Finding> findings);
  void AddWeak(std::vector<Finding> findings);

  std::vector<Incident>& incidents() { return incidents_; }

 private:
  struct Claim {
    size_t incident = 0;
    double events = 0;
  };

  bool ComesFirst(const Finding& a, const Finding& b) const;
  const Claim* ClaimOn(const FindingEdge& edge) const;
  // The incident that explains it, if any.
  std::optional<size_t> CauseOf(const Finding& finding) const;
  // A finding for each target that many of these are about.
  std::vector<Finding> FindTargets(std::span<const Finding> findings) const;
  Finding OfTarget(NodeId target, std::vector<const Finding*> sources) const;
  void Add(Finding finding);

  const PeriodView& period_;
  std::vector<Incident> incidents_;
  absl::flat_hash_map<NodeId, size_t> places_;  // Of the incidents that are no notices.
  absl::flat_hash_map<std::pair<NodePair, int>, Claim> claims_;  // By their ends and their kind.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_GROUPING_H_

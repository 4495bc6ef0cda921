// Ties an intruder's steps together: one node reaches another unusually, which then reaches a
// third.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_CHAINS_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_CHAINS_H_

#include <vector>

#include "engine/analysis/alerts/detectors/detector.h"

namespace roledb {

// The incident of `from` in `period` reached a node, from which the present one of `to` went on.
struct ChainLink {
  NodeId from = kNoNode;
  int period = 0;
  NodeId to = kNoNode;
};

class Chains {
 public:
  // Those that end in these incidents, and start in them or in the remembered ones.
  std::vector<ChainLink> Find(const PeriodView& period, std::span<const Incident> incidents) const;
  void Remember(const PeriodView& period, std::span<const Incident> incidents);

 private:
  struct Step {
    NodeId of = kNoNode;  // The node of its incident.
    NodeId source = kNoNode;
    int period = 0;
    Time time = kNoTime;
  };
  using StepsByTarget = absl::flat_hash_map<NodeId, std::vector<Step>>;

  static void AddSteps(const PeriodView& period, std::span<const Incident> incidents,
                       StepsByTarget& into);

  StepsByTarget earlier_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_CHAINS_H_

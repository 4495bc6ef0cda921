// Pairs a node that has gone quiet with the one that took over its contacts.
//
// Cost: for each node whose contacts are mostly new to it, a pass over the past of those contacts.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_SUCCESSOR_DETECTOR_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_SUCCESSOR_DETECTOR_H_

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "engine/analysis/alerts/detectors/finding.h"

namespace roledb {

// Who has taken over from whom. A successor goes on with its predecessor's past, so it can be
// succeeded in turn before it has much of its own.
class SuccessorDetector {
 public:
  explicit SuccessorDetector(const ContactHistory& history) : history_(history) {}

  // For the history's present period. Each has the predecessor as `related`, and a pair is found
  // only once.
  std::vector<Finding> Find(double strictness);

 private:
  class Search;

  const ContactHistory& history_;
  absl::flat_hash_set<std::pair<NodeId, NodeId>> reported_;
  // For as long as the predecessor stays quiet: its successor, and the converse.
  absl::flat_hash_map<NodeId, NodeId> successor_of_;
  absl::flat_hash_map<NodeId, NodeId> predecessor_of_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_SUCCESSOR_DETECTOR_H_

// Which of a node's edges an incident is about.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_EDGES_BEHIND_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_EDGES_BEHIND_H_

#include <vector>

#include "engine/analysis/alerts/baseline/edge_past.h"
#include "engine/analysis/alerts/detectors/detector.h"

namespace roledb {

struct EdgeBehind {
  static EdgeBehind Of(const PeriodView& period, NodeId node, Contact contact, bool lost = false);

  Volume VolumeNow() const { return activity != nullptr ? VolumeOf(*activity) : Volume(); }

  Contact contact;
  bool lost = false;
  const EdgeActivity* activity = nullptr;  // Null if it had no counted event.
  EdgePast past;
};

// The edges of the incident's node that are behind it, the weightiest first. What the node did as
// usual is left out, unless it takes that to explain a finding.
std::vector<EdgeBehind> EdgesBehind(const PeriodView& period, const Incident& incident);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_EDGES_BEHIND_H_

// What one edge of a node has had in the remembered periods.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_EDGE_PAST_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_EDGE_PAST_H_

#include "engine/analysis/alerts/baseline/baseline_graph.h"
#include "engine/analysis/alerts/baseline/traffic.h"

namespace roledb {

struct EdgePast {
  bool is_new = true;  // The baseline graph lacks it.
  // The periods of the node's baseline that have it, and its amounts in those.
  int periods = 0;
  Volume median;
  Volume highest;
};

// These three are for a period that is being judged, and has not been learnt yet.
bool IsNewEdge(const BaselineGraph& baseline, NodeId node, Contact contact);
EdgePast PastOfEdge(const ContactHistory& history, const BaselineGraph& baseline,
                    const Traffic& traffic, NodeId node, Contact contact);
// Nothing if the node did not have the edge in that remembered period.
std::optional<Volume> VolumeOfEdge(const ContactHistory& history, const Traffic& traffic,
                                   NodeId node, Contact contact, int period);

// Whether the node had edges in that earlier period, and they are part of its baseline.
bool IsBaselinePeriod(const ContactHistory& history, NodeId node, int period);
// How many of the node's earlier periods have the edge, whether or not they are of its baseline.
int PeriodsWithEdge(const ContactHistory& history, NodeId node, Contact contact);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_EDGE_PAST_H_

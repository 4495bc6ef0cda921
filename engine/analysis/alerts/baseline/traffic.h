// How many events each node and edge had in the remembered periods, and of what weight.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_TRAFFIC_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_TRAFFIC_H_

#include <array>
#include <deque>
#include <memory>
#include <span>
#include <vector>

#include "engine/analysis/alerts/baseline/alerted_periods.h"
#include "engine/graph/activity.h"

namespace roledb {

struct Volume {
  double events = 0;
  double weight = 0;
};

struct TrafficMeasure {
  // Which of a node's edges count. An undirected edge is sent by both ends.
  enum Scope : uint8_t { kBusiestEdge, kSent, kReceived, kOneEdge };

  Scope scope = kBusiestEdge;
  bool by_weight = false;
  Edge edge;  // For kOneEdge.

  double Of(Volume volume) const { return by_weight ? volume.weight : volume.events; }
};

// One node in one period.
struct Load {
  int period = 0;
  std::array<Volume, TrafficMeasure::kOneEdge> by_scope = {};
};

inline Volume VolumeOf(const EdgeActivity& entry) {
  return {static_cast<double>(entry.events), WeightNumber(entry.weight)};
}

class Traffic {
 public:
  // Takes the edges of the history's present period, which ascend.
  void AddPeriod(const ContactHistory& history, std::span<const EdgeActivity> edges,
                 const AlertedPeriods& alerted, const AlertParameters& parameters);

  // The nodes with events in the present period, ascending.
  std::span<const NodeId> active() const { return active_; }
  // The node's remembered periods with events, in order, the present one included.
  std::span<const Load> Of(NodeId node) const;
  // Zero if there was none. An edge with a single event and no weight is not kept, to save memory.
  Volume At(NodeId node, const TrafficMeasure& measure, int period) const;
  // How many times its usual events the typical node has now; at least 1.
  double growth() const { return growth_; }

 private:
  struct EdgeLoad {
    Edge edge;
    float events = 0;
    float weight = 0;
  };

  void MeasureGrowth(int now, const AlertedPeriods& alerted, const AlertParameters& parameters);

  int oldest_ = 0;
  std::vector<std::vector<Load>> loads_;  // By node.
  std::vector<NodeId> active_;
  // By period, from the oldest. Copies of the object share them.
  std::deque<std::shared_ptr<const std::vector<EdgeLoad>>> edges_;
  double growth_ = 1;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_TRAFFIC_H_

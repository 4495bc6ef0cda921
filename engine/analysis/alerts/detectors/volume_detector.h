// Finds the nodes that have far more events than they usually do, and folds floods under their
// cause.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_VOLUME_DETECTOR_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_VOLUME_DETECTOR_H_

#include <optional>

#include "absl/container/flat_hash_map.h"
#include "engine/analysis/alerts/detectors/noise_level.h"

namespace roledb {

struct Load {
  int period = 0;
  bool normal = true;
  std::array<int64_t, kMeasures> events = {};
};

class VolumeDetector {
 public:
  explicit VolumeDetector(const ContactHistory& history) : history_(history) {}

  // Takes the events of the history's present period. `edges` must last until Judge.
  void Count(std::span<const EdgeEvents> edges, double strictness);
  // How many times its usual events the typical node has now; at least 1.
  double growth() const { return growth_; }
  // Adds to `findings`, which are those of the other detectors, and of which each node has at most
  // one.
  void Judge(std::vector<Finding>& findings) const;

  // The node's remembered periods with events, in order.
  std::span<Load> Of(NodeId node);
  std::span<const Load> Of(NodeId node) const {
    return const_cast<VolumeDetector*>(this)->Of(node);
  }

 private:
  struct Excess {
    NodeId node = kNoNode;
    Measure measure = kBusiestEdge;
    int64_t events = 0;
    double threshold = 0;
  };
  class Folder;

  absl::InlinedVector<double, 32> Earlier(NodeId node, Measure measure) const;
  double Usual(NodeId node, Measure measure) const;
  void FindExcesses(double strictness);
  void FindBusiestPeers(std::span<const NodeId> nodes);
  Finding Describe(const Excess& excess) const;

  const ContactHistory& history_;
  std::span<const EdgeEvents> edges_;
  std::vector<std::vector<Load>> loads_;  // By node.
  struct Active {
    NodeId node = kNoNode;
    bool has_past = false;
    std::array<int64_t, kMeasures> events = {};
  };
  std::vector<Active> active_;
  std::vector<uint32_t> places_;  // By node: its place in active_ plus one, or 0.
  // The other end of a node's busiest edge: for those with an excess, and for those other ends.
  absl::flat_hash_map<NodeId, NodeId> busiest_;
  std::vector<Excess> excesses_;
  std::array<NoiseLevel, kMeasures> noise_levels_;
  // The median node's in the period before. It lifts the floors where events are counted in
  // millions.
  std::array<double, kMeasures> typical_ = {};
  double growth_ = 1;
  std::optional<int> grown_at_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_VOLUME_DETECTOR_H_

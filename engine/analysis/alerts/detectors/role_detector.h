// Finds the nodes that act unlike their own past, and the newcomers that act unlike other
// newcomers.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_ROLE_DETECTOR_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_ROLE_DETECTOR_H_

#include <deque>
#include <map>

#include "engine/analysis/alerts/detectors/noise_level.h"
#include "engine/analysis/change/role_changes.h"

namespace roledb {

class RoleDetector {
 public:
  explicit RoleDetector(ContactHistory& history) : history_(history) {}

  struct Verdict {
    // Each holds those that it explains.
    std::vector<Finding> findings;
    // How many nodes changed more than they do, however many others did too. It leaves out those
    // whose change is another node's doing.
    size_t changed = 0;
    // The nodes that go on with what raised an alert in the last period.
    std::vector<NodeId> continuing;
  };
  // For the history's present period. Thresholds are multiplied by `strictness`.
  absl::StatusOr<Verdict> Judge(double strictness, bool gains_only, Work& work);
  // Comes once the period's records are marked as normal or not.
  void Learn();

 private:
  using DegreeHistogram = std::map<Degrees, size_t>;
  struct ScoredNode {
    RoleChange change;
    double threshold = 0;
    uint32_t usual_degree = 0;  // For a newcomer: that of the one that it is compared with.
    bool newcomer = false;
    uint32_t caused_edges = 0;  // Of the changed ones: those that are another node's doing.
    uint32_t causes = 0;
    NodeId last_cause = kNoNode;

    double UncausedScore() const { return ChangeScore(change.share, change.edges - caused_edges); }
  };

  double UsualScore(NodeId node) const;
  static double FloorOf(const ScoredNode& scored);
  double OwnThreshold(const ScoredNode& scored) const;
  void FindCaused(double strictness, bool gains_only, std::vector<ScoredNode>& all) const;
  void MeasureNewcomers(std::vector<ScoredNode>& into) const;
  Finding Describe(const ScoredNode& scored, const ContactChanges& contacts) const;
  std::vector<Finding> Fold(std::vector<ScoredNode> unusual, bool gains_only) const;

  ContactHistory& history_;
  // For the known nodes and the newcomers, by where their change is.
  std::array<std::array<NoiseLevel, 2>, 2> noise_levels_;
  std::vector<NodeId> newcomers_;
  std::deque<DegreeHistogram> earlier_newcomers_;  // By period.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_ROLE_DETECTOR_H_

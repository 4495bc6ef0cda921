// Judges one period after another, and learns from each what is normal.
//
// Invariant: a period in which a node was part of an alert is left out of its baseline, until the
// change has settled or been accepted. So the periods must be taken in order.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTOR_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTOR_H_

#include "absl/container/flat_hash_map.h"
#include "engine/analysis/alerts/detectors/role_detector.h"
#include "engine/analysis/alerts/detectors/stream_detector.h"
#include "engine/analysis/alerts/detectors/successor_detector.h"
#include "engine/analysis/alerts/detectors/volume_detector.h"

namespace roledb {

// A log is not judged before it has had this many periods.
inline constexpr int kPeriodsToLearn = 3;

struct PeriodFacts {
  std::span<const EdgeEvents> events;
  size_t edges = 0;  // Of its graph.
  Time time = kNoTime;
  bool open = false;
  // Whether edges leave its graph by age, which is no news.
  bool edges_expire = false;
};

struct Judgement {
  std::vector<Finding> findings;  // The most severe first.
  std::string notice;
  bool learning = false;
};

class Detector {
 public:
  Detector(ContactHistory& history, double sensitivity)
      : history_(history),
        sensitivity_(sensitivity),
        roles_(history),
        volumes_(history),
        successors_(history),
        stream_(history) {}

  // For the period that the history has just been given. What an `accepted` node does is normal.
  absl::StatusOr<Judgement> Judge(const PeriodFacts& facts,
                                  absl::FunctionRef<bool(NodeId)> accepted, Work& work);
  // For a period without events, which the history is not given.
  std::string OnSilence() { return stream_.OnSilence(); }

  const VolumeDetector& volumes() const { return volumes_; }

 private:
  void ReviewFirstPeriods();
  void Remember(NodeId node);

  ContactHistory& history_;
  double sensitivity_;
  RoleDetector roles_;
  VolumeDetector volumes_;
  SuccessorDetector successors_;
  StreamDetector stream_;
  // For a node with alerts: the first and the last period of its latest run of them.
  absl::flat_hash_map<NodeId, std::pair<int, int>> runs_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTOR_H_

// Judges one period after another, and learns from each what is normal.
//
// The detectors give findings, calibration lowers those that are common in the stream, and grouping
// sorts them under their causes.
// Invariant: what is learnt goes by the threshold, and never by the sensitivity. A period in which
// a node was part of an alert is left out of its baseline, so the periods must be taken in order.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_JUDGE_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_JUDGE_H_

#include "engine/analysis/alerts/calibration.h"
#include "engine/analysis/alerts/chains.h"
#include "engine/analysis/alerts/stream_watch.h"

namespace roledb {

struct PeriodFacts {
  const AllowedPast& allowed;
  std::span<const EdgeActivity> events;
  size_t edges = 0;  // Of its graph.
  Time time = kNoTime;
  int64_t slot = 0;  // Its place on the calendar, where empty periods count.
  bool open = false;
  // Whether edges leave its graph by age, which is no news.
  bool edges_expire = false;
};

// It lasts until its period is learnt.
struct Judgement {
  // With at least the surprise that was asked for, the highest first.
  std::vector<Incident> incidents;
  std::vector<Incident> accepted;  // Those that would be among them, had their nodes not been.
  // With the surprise of the threshold. These are what is learnt.
  std::vector<Incident> causes;
  std::vector<ChainLink> links;
  std::string notice;
  bool learning = false;
  std::vector<std::string> remarks;
};

class PeriodJudge {
 public:
  using Inspect = absl::FunctionRef<absl::Status(const PeriodView&, const Judgement&)>;

  // The length of a period may be kNoTime. A copy judges the same history.
  PeriodJudge(ContactHistory& history, const AlertParameters& parameters,
              std::span<const DetectorEntry> detectors, Time period_length);

  // For the period that the history has just been given. What an `accepted` node does is normal.
  // `inspect` sees the judgement before the baseline takes in the period.
  absl::Status Run(const PeriodFacts& facts, double least_surprise,
                   absl::FunctionRef<bool(NodeId)> accepted, Inspect inspect, Work& work);
  // For a period without events, which the history is not given.
  std::string OnSilence() { return stream_.OnSilence(); }

 private:
  struct Stage {
    Stage(std::unique_ptr<Detector> detector, int precedence)
        : detector(std::move(detector)), precedence(precedence) {}
    Stage(const Stage& other)
        : detector(other.detector->Clone()),
          precedence(other.precedence),
          calibration(other.calibration) {}

    std::unique_ptr<Detector> detector;
    int precedence;
    Calibration calibration;
  };

  std::string RememberedText() const;
  void ReviewFirstPeriods();
  absl::StatusOr<std::vector<Finding>> Detect(const PeriodView& period, Work& work);
  absl::Status Learn(const PeriodView& period, std::span<const Incident> incidents,
                     std::span<const NodeId> continuing,
                     const absl::flat_hash_set<NodePair>& accepted, Work& work);

  ContactHistory& history_;
  AlertParameters parameters_;
  Time period_length_;
  std::vector<Stage> stages_;
  BaselineGraph baseline_;
  Traffic traffic_;
  AlertedPeriods alerted_;
  StreamWatch stream_;
  Chains chains_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_JUDGE_H_

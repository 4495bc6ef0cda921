// Looks at the stream as a whole, so that what happens to all nodes is said once.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_STREAM_DETECTOR_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_STREAM_DETECTOR_H_

#include <deque>
#include <string>

#include "engine/analysis/alerts/detectors/finding.h"
#include "engine/graph/batch.h"

namespace roledb {

class StreamDetector {
 public:
  explicit StreamDetector(const ContactHistory& history) : history_(history) {}

  // Takes the history's present period, whose last event was at `time`.
  void Observe(size_t edges, Time time, bool open);
  // Whether the period is too small for a missing contact to mean anything.
  bool Thin() const { return thin_; }
  // Whether most of the nodes are others than before, which is not this stream's habit.
  bool Replaced() const { return replaced_; }

  // These return a notice, or "" if there is nothing to say or the last period said the same.
  std::string OnSilence();
  std::string OnPeriod(size_t changed_nodes, bool upheaval, double growth);

 private:
  enum class Change : uint8_t { kNone, kSilence, kGap, kShrunk, kGrown, kUpheaval };
  struct Shape {
    double edges = 0;
    double nodes = 0;
    double known_share = 0;  // Of the active nodes, those that have a past.
    Time time = kNoTime;
    Time gap = 0;  // Since the period before.
  };

  std::vector<double> Earlier(double Shape::*field) const;
  std::string Once(Change news, std::string text);

  const ContactHistory& history_;
  std::deque<Shape> shapes_;
  bool open_ = false;
  bool thin_ = false;
  bool replaced_ = false;
  Change last_ = Change::kNone;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_STREAM_DETECTOR_H_

// Lowers the surprises of one detector in a stream where they are common.
//
// In some streams it is usual for a node to act unlike itself: someone mails a whole department, or
// a web site is popular for a day. The noise of a measure is what its second most surprising node
// reaches in an ordinary period. One attacker who comes every night therefore cannot raise it.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_CALIBRATION_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_CALIBRATION_H_

#include <array>
#include <deque>
#include <map>

#include "engine/analysis/alerts/detectors/detector.h"

namespace roledb {

class Calibration {
 public:
  // Once for each period. Afterwards a finding reaches the threshold only if it was `margin` past
  // the noise.
  void Apply(const PeriodView& period, double margin, std::span<Finding> findings);

 private:
  // The surprises of one measure in one period: the second highest, and that of the stark rank.
  using Ranked = std::array<double, 2>;

  double Noise(const AlertParameters& parameters, int measure, bool stark) const;

  std::deque<std::map<int, Ranked>> earlier_;  // By period, and then by measure.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_CALIBRATION_H_

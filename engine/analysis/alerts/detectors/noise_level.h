// How far past their own thresholds the nodes of a stream go on an ordinary night.
//
// In some streams it is common for a node to act unlike itself: someone mails a whole department,
// or a web site is popular for a day. There it takes more to be news.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_NOISE_LEVEL_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_NOISE_LEVEL_H_

#include <array>
#include <deque>

#include "engine/analysis/alerts/detectors/finding.h"

namespace roledb {

class NoiseLevel {
 public:
  // For one node in the present period: its score, as a multiple of its own threshold.
  void See(double ratio) {
    present_[1] = std::max(present_[1], std::min(present_[0], ratio));
    present_[0] = std::max(present_[0], ratio);
  }

  // What thresholds are multiplied by; at least 1. It goes by each period's second highest ratio,
  // so that one attacker who comes every night cannot raise it.
  double Factor(double margin) const {
    return std::max(1.0, margin * Quantile({runners_up_.begin(), runners_up_.end()}, 0.6));
  }

  void EndPeriod(const ContactHistory& history) {
    // At first, everything is new.
    if (history.now() >= (history.whole_graphs() ? 1 : 2)) runners_up_.push_back(present_[1]);
    if (std::ssize(runners_up_) > history.now() + 1 - history.oldest()) runners_up_.pop_front();
    present_ = {};
  }

 private:
  std::array<double, 2> present_ = {};  // The two highest.
  std::deque<double> runners_up_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_NOISE_LEVEL_H_

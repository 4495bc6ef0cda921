// A detector says how surprising each node's period is, in one respect.
//
// To add one, write a file in this folder, and give it a line in registry.cc. Its numbers go into
// parameters.h. It neither decides what is an alert nor knows of the other detectors.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_DETECTOR_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_DETECTOR_H_

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/analysis/alerts/baseline/peer_search.h"
#include "engine/analysis/alerts/finding.h"
#include "engine/analysis/alerts/policy/allowed_past.h"
#include "engine/analysis/alerts/surprise.h"

namespace roledb {

// The history's present period, and all that is known of the ones before it.
struct PeriodView {
  const AlertParameters& parameters;
  const ContactHistory& history;
  const BaselineGraph& baseline;
  const Traffic& traffic;
  const AlertedPeriods& alerted;
  const AllowedPast& allowed;
  std::span<const EdgeActivity> edges;  // Ascending.
  std::span<const Edge> new_edges;      // The same.
  // Whether a missing contact means nothing, as in a period that is not over.
  bool gains_only = false;
  // The length of the remembered periods, such as "21 days".
  std::string remembered;
  int periods_in_day = 1;  // 1 also for longer periods, and for those without a length.

  const std::string& NameOf(NodeId node) const { return history.names()[node]; }
  bool directed() const { return history.scheme()->directed; }
  int RecentPeriods() const { return parameters.recent_days * periods_in_day; }
  PeerSearch SearchPeers(Work& work) const { return {history, baseline, parameters, work}; }
  // The edge that this contact of the node stands for. Null if it had no counted event.
  const EdgeActivity* ActivityOf(NodeId node, Contact contact) const;
};

class Detector {
 public:
  struct Traits {
    absl::string_view reason;
    // How far past the stream's noise an alert must be. Without one, there is no calibration.
    std::optional<double> margin;
    // Whether even whole graphs must have had `periods_to_learn` before its findings count.
    bool learns_slowly = false;
  };

  virtual ~Detector() = default;
  virtual std::unique_ptr<Detector> Clone() const = 0;
  virtual Traits traits(const PeriodView& period) const = 0;

  // Appends all findings with a surprise above 0. Their functions may refer to `period` and to the
  // detector. All detectors run at the same time.
  virtual absl::Status Find(const PeriodView& period, Work& work, std::vector<Finding>& into) = 0;
  // Follows Find: what the user should know that it could not see, or "". It reads as a sentence
  // after "in this period,".
  virtual std::string Remark(const PeriodView& /*period*/) const { return ""; }
  // Follows Find, once it is known whose period is normal.
  virtual void Learn(const PeriodView& /*period*/, ContactHistory& /*history*/) {}
};

template <typename Self>
class CopyableDetector : public Detector {
 public:
  std::unique_ptr<Detector> Clone() const final {
    return std::make_unique<Self>(static_cast<const Self&>(*this));
  }

 private:
  CopyableDetector() = default;
  friend Self;
};

struct DetectorEntry {
  absl::string_view name;
  std::unique_ptr<Detector> (*make)();
  // A finding can explain those with the same number or a higher one.
  int precedence = 0;
};

std::span<const DetectorEntry> AllDetectors();

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_DETECTOR_H_

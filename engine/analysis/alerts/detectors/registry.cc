#include <array>

#include "engine/analysis/alerts/detectors/detector.h"

namespace roledb {

// Each is defined in its own file. The number is its precedence.
// clang-format off
#define ROLEDB_DETECTORS(DO) \
  DO(Successor, 0) \
  DO(JointChange, 1) \
  DO(Role, 2) \
  DO(Newcomer, 2) \
  DO(Contact, 3) \
  DO(Volume, 4)
// clang-format on

#define ROLEDB_DECLARE_DETECTOR(Name, precedence) std::unique_ptr<Detector> Make##Name##Detector();
#define ROLEDB_LIST_DETECTOR(Name, precedence) \
  DetectorEntry{#Name, Make##Name##Detector, precedence},
ROLEDB_DETECTORS(ROLEDB_DECLARE_DETECTOR)

std::span<const DetectorEntry> AllDetectors() {
  static const std::array kDetectors = {ROLEDB_DETECTORS(ROLEDB_LIST_DETECTOR)};
  return kDetectors;
}

}  // namespace roledb

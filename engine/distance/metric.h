// The distance between two labels, from their masses and their overlap.
#ifndef ROLEDB_ENGINE_DISTANCE_METRIC_H_
#define ROLEDB_ENGINE_DISTANCE_METRIC_H_

#include <cstdint>

#include "engine/labels/label_store.h"

namespace roledb {

// Masses have 63 bits, so both fields are exact in 64.
struct Gap {
  Gap() = default;
  Gap(Mass a, Mass b, Mass overlap)
      : distance(static_cast<uint64_t>(a - overlap) + static_cast<uint64_t>(b - overlap)),
        joint(distance + static_cast<uint64_t>(overlap)) {}

  // 2d / (m(a) + m(b) + d), which is d / joint.
  double Relative() const {
    if (joint == 0) return 0;
    if (joint >> 53 == 0) return static_cast<double>(distance) / static_cast<double>(joint);
    return static_cast<double>(static_cast<long double>(distance) / joint);
  }

  uint64_t distance = 0;
  uint64_t joint = 0;  // m(a) + m(b) - overlap
};

// Compares exactly, by distance or by relative distance.
struct GapLess {
  bool relative = false;
  bool operator()(const Gap& a, const Gap& b) const {
    if (!relative || a.joint == 0 || b.joint == 0) return a.distance < b.distance;
    return __uint128_t{a.distance} * b.joint < __uint128_t{b.distance} * a.joint;
  }
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_METRIC_H_

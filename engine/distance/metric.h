// The distance between two labels, from their masses and their overlap.
//
// The overlap of a and b is (m(a) + m(b) - d(a, b)) / 2: the mass that a cheapest matching pairs
// up. The solvers find overlaps and not distances, because a child without a partner then adds
// nothing, and no matrix has to be padded to a square.
#ifndef ROLEDB_ENGINE_DISTANCE_METRIC_H_
#define ROLEDB_ENGINE_DISTANCE_METRIC_H_

#include <algorithm>
#include <cstdint>

#include "engine/base/limits.h"
#include "engine/labels/label_store.h"

namespace roledb {

// Masses have 63 bits, so both fields are exact in 64.
struct Gap {
  Gap() = default;
  Gap(Mass a, Mass b, Mass overlap)
      : distance(static_cast<uint64_t>(a - overlap) + static_cast<uint64_t>(b - overlap)),
        joint(distance + static_cast<uint64_t>(overlap)) {
    ROLEDB_ASSERT(overlap >= 0 && overlap <= std::min(a, b));
  }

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

// Two masses that fit 63 bits can be farther apart than that.
inline absl::StatusOr<int64_t> CheckedDistance(const Gap& gap, int depth) {
  if (gap.distance > static_cast<uint64_t>(kMaxMass)) return PastBitLimit(depth, depth - 1);
  return static_cast<int64_t>(gap.distance);
}

// Sets the `distance` and `relative` fields.
template <typename Message>
absl::Status SetGap(const Gap& gap, int depth, Message& message) {
  ASSIGN_OR_RETURN(const int64_t distance, CheckedDistance(gap, depth));
  message.set_distance(distance);
  message.set_relative(gap.Relative());
  return absl::OkStatus();
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_METRIC_H_

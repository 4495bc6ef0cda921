// An upper bound on the overlap of two labels, and so a lower bound on their distance.
#ifndef ROLEDB_ENGINE_DISTANCE_BOUNDS_H_
#define ROLEDB_ENGINE_DISTANCE_BOUNDS_H_

#include <algorithm>

#include "engine/labels/label_store.h"

namespace roledb {

// Two children overlap by at most the smaller mass, and under that weight it is best to match them
// in order of mass. On the levels with a closed form the bound is exact. Both labels are expanded.
inline Mass OverlapBound(const LabelStore& labels, LabelId a, LabelId b) {
  Mass bound = 0;
  for (int side = 0; side < labels.sides(); ++side) {
    if (labels[a].level == 0) bound += std::min(labels[a].degree[side], labels[b].degree[side]);
    const std::span<const Child> x = labels[a].Side(side);
    const std::span<const Child> y = labels[b].Side(side);
    uint32_t used_x = 0;
    uint32_t used_y = 0;
    for (size_t i = 0, j = 0; i < x.size() && j < y.size();) {
      const uint32_t count = std::min(x[i].count - used_x, y[j].count - used_y);
      bound += std::min(labels[x[i].label].mass, labels[y[j].label].mass) * count;
      used_x += count;
      used_y += count;
      if (used_x == x[i].count) {
        used_x = 0;
        ++i;
      }
      if (used_y == y[j].count) {
        used_y = 0;
        ++j;
      }
    }
  }
  return bound;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_BOUNDS_H_

// An upper bound on the overlap of two labels, and so a lower bound on their distance.
//
// Two children overlap by at most the smaller mass. Under that weight it is best to match them in
// order of mass, since min is supermodular (Hoffman, On simple linear programming problems, 1963).
// Children are kept in that order, so the bound costs one pass over them.
#ifndef ROLEDB_ENGINE_DISTANCE_BOUNDS_H_
#define ROLEDB_ENGINE_DISTANCE_BOUNDS_H_

#include <algorithm>

#include "engine/labels/label_store.h"

namespace roledb {

// Both labels are expanded. On the levels with a closed form the bound is exact.
inline Mass OverlapBound(const LabelStore& labels, LabelId a, LabelId b) {
  Mass bound = 0;
  ForEachChannel(labels[a], labels[b],
                 [&](const Signature::Part* of_a, const Signature::Part* of_b) {
                   if (of_a == nullptr || of_b == nullptr) return;
                   if (labels[a].level == 0) bound += std::min(of_a->degree, of_b->degree);
                   const std::span<const Child> x = labels[a].ChildrenOf(*of_a);
                   const std::span<const Child> y = labels[b].ChildrenOf(*of_b);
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
                 });
  return bound;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_BOUNDS_H_

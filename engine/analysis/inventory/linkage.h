// Average linkage: the tree that joins the two nearest groups of points, again and again.
//
// Problem: the distance of two groups is the mean over all pairs of their nodes (UPGMA).
// Invariant: a joined group is never nearer to a third than both of its parts were. So two groups
// that are each other's nearest can be joined at once, and a chain of nearest neighbours finds such
// a pair (Murtagh, A survey of recent advances in hierarchical clustering algorithms, 1983).
// Cost: a few passes over the matrix. A tie goes to the group with the lower number.
#ifndef ROLEDB_ENGINE_ANALYSIS_INVENTORY_LINKAGE_H_
#define ROLEDB_ENGINE_ANALYSIS_INVENTORY_LINKAGE_H_

#include <vector>

#include "engine/analysis/distance_matrix.h"
#include "engine/base/work.h"

namespace roledb {

// A group has the number of its first point, so `into` is the lower number.
struct Join {
  size_t group = 0;
  size_t into = 0;
  double distance = 0;
};

// Each point stands for as many nodes as its weight. The joins come by rising distance.
absl::StatusOr<std::vector<Join>> AverageLinkage(DistanceMatrix distances,
                                                 std::vector<double> weights, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_INVENTORY_LINKAGE_H_

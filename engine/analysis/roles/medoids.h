// k-medoids of weighted points.
//
// Problem: choose k points so that the weighted sum of distances to the nearest of them is small.
// Invariant: from PAM's greedy choice on, every swap lowers that sum, so it ends, at a local
// optimum. Nothing is random, and ties go to the earlier point.
// Cost: n^2 for a pass over all candidates.
// Source: FasterPAM (Schubert and Rousseeuw, Information Systems 101, 2021).
#ifndef ROLEDB_ENGINE_ANALYSIS_ROLES_MEDOIDS_H_
#define ROLEDB_ENGINE_ANALYSIS_ROLES_MEDOIDS_H_

#include "engine/analysis/distance_matrix.h"
#include "engine/base/work.h"

namespace roledb {

struct Clustering {
  std::vector<size_t> medoids;
  // The mean over all points, each counted as often as its weight.
  double silhouette = 0;
};

// The clustering with the best silhouette among those with `fewest` to `most` medoids, where
// 1 <= fewest <= most <= the number of points.
absl::StatusOr<Clustering> Cluster(const DistanceMatrix& distances, std::span<const double> weights,
                                   size_t fewest, size_t most, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ROLES_MEDOIDS_H_

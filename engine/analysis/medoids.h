// k-medoids of weighted points by FasterPAM (Schubert and Rousseeuw, Information Systems 101,
// 2021).
//
// It starts from PAM's greedy choice and swaps eagerly until no swap lowers the weighted sum of
// distances. Nothing is random, and ties go to the earlier point. A pass costs n^2.

#ifndef ROLEDB_ENGINE_ANALYSIS_MEDOIDS_H_
#define ROLEDB_ENGINE_ANALYSIS_MEDOIDS_H_

#include "engine/analysis/square.h"
#include "engine/work.h"

namespace roledb {

struct Clustering {
  std::vector<size_t> medoids;
  // The mean over all points, each counted as often as its weight.
  double silhouette = 0;
};

// The clustering with the best silhouette among those with `fewest` to `most` medoids, where
// 1 <= fewest <= most <= the number of points.
absl::StatusOr<Clustering> Cluster(const Square& distances, std::span<const double> weights,
                                   size_t fewest, size_t most, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_MEDOIDS_H_

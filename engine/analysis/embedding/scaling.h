// Classical multidimensional scaling of weighted points (Torgerson 1952; Gower 1966).
//
// A point of weight w counts as w equal points, so the result for labels is that for their nodes.
// With the weights p summing to 1 and B the doubly centred matrix of -d^2 / 2, the variances are
// the top eigenvalues of sqrt(p) B sqrt(p). Each axis points toward its farthest point.
// Up to some hundreds of points cost a full decomposition, n^3; more cost n^2 for each Lanczos
// step.

#ifndef ROLEDB_ENGINE_ANALYSIS_EMBEDDING_SCALING_H_
#define ROLEDB_ENGINE_ANALYSIS_EMBEDDING_SCALING_H_

#include <optional>

#include "engine/analysis/distance_matrix.h"
#include "engine/base/work.h"

namespace roledb {

// Matrices have a row for each point and a column for each dimension.
struct Scaling {
  size_t dimensions = 0;
  std::vector<double> coordinates;
  // For new points; see PullToward.
  std::vector<double> pull;
  std::vector<double> origin;
  // 0 for the dimensions past the last positive eigenvalue, whose coordinates are 0.
  std::vector<double> explained;
  std::optional<double> negative_share;
};

absl::StatusOr<Scaling> Scale(DistanceMatrix distances, std::span<const double> weights,
                              size_t dimensions, Work& work);

// A new point starts at the origin of a Scaling, and is then pulled by each of the scaled points in
// proportion to the square of their distance (de Silva and Tenenbaum 2004). This adds one's pull.
inline void PullToward(size_t point, double squared_distance, std::span<const double> pull,
                       std::span<double> position) {
  for (size_t k = 0; k < position.size(); ++k)
    position[k] += pull[point * position.size() + k] * squared_distance;
}

// Of scaling that many points, on one core.
double SecondsToScale(size_t points, size_t dimensions);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_EMBEDDING_SCALING_H_

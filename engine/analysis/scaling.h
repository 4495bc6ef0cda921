// Classical multidimensional scaling of weighted points (Torgerson 1952; Gower 1966).
//
// A point of weight w counts as w equal points, so the result for labels is that for their nodes.
// With the weights p summing to 1 and B the doubly centred matrix of -d^2 / 2, the variances are
// the top eigenvalues of sqrt(p) B sqrt(p). Each axis points toward its farthest point.

#ifndef ROLEDB_ENGINE_ANALYSIS_SCALING_H_
#define ROLEDB_ENGINE_ANALYSIS_SCALING_H_

#include <optional>

#include "engine/analysis/square.h"
#include "engine/work.h"

namespace roledb {

// Matrices have a row for each point and a column for each dimension.
struct Scaling {
  size_t dimensions = 0;
  std::vector<double> coordinates;
  // A new point lies at origin + the sum of pull[i] * d(i)^2 (de Silva and Tenenbaum 2004).
  std::vector<double> pull;
  std::vector<double> origin;
  // 0 for the dimensions past the last positive eigenvalue, whose coordinates are 0.
  std::vector<double> explained;
  std::optional<double> negative_share;
};

absl::StatusOr<Scaling> Scale(Square distances, std::span<const double> weights, size_t dimensions,
                              Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_SCALING_H_

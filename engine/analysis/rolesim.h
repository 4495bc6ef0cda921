// RoleSim (Jin, Lee and Hong, KDD 2011), as the distance 1 - s.
//
// Problem: from all ones, iterate until no value moves by the tolerance:
//     s(x, y) = decay + (1 - decay) * (the best matching of their neighbours under s) / max degree
// Invariant: nodes that refinement never separates keep s = 1, so it runs on classes. Similarities
// are multiples of 2^-40, which lets the integer kernel find each matching.
// Cost: one matching for each pair of classes, in every round.
#ifndef ROLEDB_ENGINE_ANALYSIS_ROLESIM_H_
#define ROLEDB_ENGINE_ANALYSIS_ROLESIM_H_

#include "engine/analysis/distance_matrix.h"
#include "engine/base/work.h"
#include "engine/graph/graph.h"
#include "roledb/v1/common.pb.h"

namespace roledb {

// Distances between the classes of a graph's nodes.
struct ClassDistances {
  std::vector<NodeId> nodes;      // In id order.
  std::vector<uint32_t> of_rank;  // The class of each.
  DistanceMatrix distances;

  // The number of nodes in each class.
  std::vector<double> Weights() const {
    std::vector<double> weights(distances.size());
    for (const uint32_t index : of_rank) ++weights[index];
    return weights;
  }
};

// In a directed graph each channel is matched on its own, and the two matchings and maxima add.
absl::StatusOr<ClassDistances> RoleSim(const Graph& graph, const v1::RoleSimOptions& options,
                                       Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ROLESIM_H_

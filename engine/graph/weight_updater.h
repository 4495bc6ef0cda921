// Keeps the weights and the tiers of a graph in step with its edges while one batch is applied.
#ifndef ROLEDB_ENGINE_GRAPH_WEIGHT_UPDATER_H_
#define ROLEDB_ENGINE_GRAPH_WEIGHT_UPDATER_H_

#include <vector>

#include "absl/functional/function_ref.h"
#include "engine/graph/apply.h"

namespace roledb {

class WeightUpdater {
 public:
  // Naming an edge copies two ids, so it is done only if need be.
  using Namer = absl::FunctionRef<NamedEdge()>;

  WeightUpdater(Graph& graph, Weights& weights, GraphChange& change)
      : graph_(graph), weights_(weights), change_(change) {}

  // For a batch that replaces the graph. Comes first.
  void Clear();
  // The kinds of the absent edges that have a weight, between the ends of `pair`.
  void AppendAbsentKinds(const NamedEdge& pair, std::vector<Kind>& kinds) const;

  // The weight of an edge is taken out while its events are replayed, and then put back.
  EdgeWeight Take(Edge edge, bool present, Namer name);
  void Put(Edge edge, bool present, Namer name, EdgeWeight weight);
  // Comes just before these edges are taken out of the graph.
  void Dropping(std::span<const Edge> edges);
  // Comes last, with the graph's edges as they will stay. Expires buckets, and moves tiers.
  void Finish(Time horizon);

 private:
  void PutAbsent(NamedEdge edge, EdgeWeight weight);
  void ExpireBuckets(Time until);

  Graph& graph_;
  Weights& weights_;
  GraphChange& change_;
  absl::flat_hash_map<Edge, EdgeWeight> replaced_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_WEIGHT_UPDATER_H_

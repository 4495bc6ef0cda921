// What a drift report says beyond the ranking: a node's details, and the map.

#ifndef ROLEDB_ENGINE_ANALYSIS_DRIFT_DETAILS_H_
#define ROLEDB_ENGINE_ANALYSIS_DRIFT_DETAILS_H_

#include "engine/analysis/drift/ranking.h"
#include "engine/analysis/label_metric.h"
#include "engine/distance/nearest.h"

namespace roledb {

class DriftDetails {
 public:
  DriftDetails(const GraphPair& graphs, Work& work) : graphs_(graphs), work_(work) {}

  // Also sets the positions in the details of `entries`.
  absl::Status AddMap(std::span<const NodeId> nodes, std::span<const uint32_t> role_of_node,
                      std::span<v1::DriftEntry> entries, v1::DriftReply& reply);
  // `change` is null for a node whose own edges are the same.
  absl::Status AddDetails(NodeId node, const OwnChange* change, std::span<const NodeId> followers,
                          v1::DriftEntry::Details& details);

 private:
  // One of the two graphs, ready for searches.
  struct Searchable {
    Searchable(LabeledGraph& whole, int depth);
    LabeledGraph& whole;
    Classes classes;
    std::unique_ptr<MassIndex> index;
  };

  absl::Status AddLookalikes(Searchable& graph, NodeId node,
                             google::protobuf::RepeatedPtrField<v1::Neighbour>& out);

  const GraphPair& graphs_;
  Work& work_;
  std::unique_ptr<Searchable> before_;
  std::unique_ptr<Searchable> after_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_DRIFT_DETAILS_H_

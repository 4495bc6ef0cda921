#include "engine/graph/history.h"

#include <algorithm>

#include "engine/graph/apply.h"

namespace roledb {

std::optional<std::vector<NodeId>> ApplyFlips(std::span<const Flip> flips, Graph& graph) {
  GraphChange change;
  for (const auto& [name, other] : flips) {
    if (!other.empty()) continue;
    const NodeId node = graph.names().Find(name);
    node == kNoNode ? change.nodes_added.push_back(graph.AddNode(name))
                    : change.nodes_removed.push_back(node);
  }
  for (const auto& [source, target] : flips) {
    if (target.empty()) continue;
    const Edge edge = graph.Between(graph.names().Find(source), graph.names().Find(target));
    if (edge.source == kNoNode || edge.target == kNoNode) return std::nullopt;
    (graph.Has(edge) ? change.edges_removed : change.edges_added).push_back(edge);
  }
  for (auto* edges : {&change.edges_added, &change.edges_removed})
    std::sort(edges->begin(), edges->end());
  graph.RemoveEdges(change.edges_removed);
  graph.AddEdges(change.edges_added);
  for (const NodeId node : change.nodes_removed) {
    if (graph.Degree(node) > 0) return std::nullopt;
  }
  return FinishChange(change, graph);
}

absl::StatusOr<std::vector<NodeId>> GraphHistory::Rewind(Graph& present, size_t place) const {
  ASSIGN_OR_RETURN(const std::vector<Flip> flips, Between(place, now()));
  return Move(present, flips, place);
}

}  // namespace roledb

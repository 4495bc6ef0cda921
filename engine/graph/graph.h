// A simple graph with named nodes, in memory.
#ifndef ROLEDB_ENGINE_GRAPH_GRAPH_H_
#define ROLEDB_ENGINE_GRAPH_GRAPH_H_

#include <array>
#include <compare>
#include <span>
#include <utility>
#include <vector>

#include "engine/graph/names.h"

namespace roledb {

// In an undirected graph, source < target.
struct Edge {
  NodeId source = 0;
  NodeId target = 0;

  auto operator<=>(const Edge&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm.
  template <typename H>
  friend H AbslHashValue(H hash, const Edge& edge) {
    return H::combine(std::move(hash), uint64_t{edge.source} << 32 | edge.target);
  }
};

// A node's neighbours are on side 0, or if directed on side 0 (out) and side 1 (in).
class Graph {
 public:
  explicit Graph(bool directed) : directed_(directed) {}

  bool directed() const { return directed_; }
  int sides() const { return directed_ ? 2 : 1; }
  const Names& names() const { return names_; }
  size_t edge_count() const { return edge_count_; }

  // In ascending order.
  std::span<const NodeId> Neighbours(NodeId node, int side) const { return lists_[side][node]; }
  size_t Degree(NodeId node) const {
    return lists_[0][node].size() + (directed_ ? lists_[1][node].size() : 0);
  }
  Edge Between(NodeId a, NodeId b) const { return directed_ || a < b ? Edge{a, b} : Edge{b, a}; }
  bool Has(Edge edge) const;
  // In ascending order.
  std::vector<Edge> Edges() const;
  // In the order of NodeIdLess.
  std::vector<NodeId> SortedNodes() const;

  NodeId AddNode(absl::string_view name);
  // See Names::Place.
  void PlaceNode(NodeId node, absl::string_view name);
  // The node must have no edges.
  void RemoveNode(NodeId node) { names_.Remove(node); }
  // `edges` is ascending, and all are absent (to add) or present (to remove).
  void AddEdges(std::span<const Edge> edges);
  void RemoveEdges(std::span<const Edge> edges);

 private:
  void Grow();

  bool directed_;
  Names names_;
  std::array<std::vector<std::vector<NodeId>>, 2> lists_;
  size_t edge_count_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_GRAPH_H_

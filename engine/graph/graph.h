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

// Which end of its edges a node is. In an undirected graph all edges count as outgoing.
enum Direction : uint8_t { kOut, kIn };

// A class of neighbours that the metric keeps apart from the others. Channels are numbered from 0.
// Graph alone decides which channel a neighbour is in.
using Channel = uint32_t;

class Graph {
 public:
  explicit Graph(bool directed) : directed_(directed) {}
  Graph Copy() const;

  bool directed() const { return directed_; }
  // There is one channel for each direction.
  Channel channels() const { return directed_ ? 2 : 1; }
  static Direction DirectionOf(Channel channel) { return static_cast<Direction>(channel); }
  const Names& names() const { return names_; }
  size_t edge_count() const { return edge_count_; }

  // In ascending order.
  std::span<const NodeId> Neighbours(NodeId node, Direction direction) const {
    if (direction == kIn && !directed_) return {};
    return lists_[direction][node];
  }
  size_t Degree(NodeId node) const {
    return Neighbours(node, kOut).size() + Neighbours(node, kIn).size();
  }

  // Calls visit(channel, neighbour) for each neighbour of `node`.
  template <typename Visit>
  void ForEachNeighbour(NodeId node, Visit visit) const {
    for (Channel channel = 0; channel < channels(); ++channel) {
      for (const NodeId other : lists_[DirectionOf(channel)][node]) visit(channel, other);
    }
  }
  // The converse: calls visit(channel, other) for each node that has `node` in that channel.
  template <typename Visit>
  void ForEachReferrer(NodeId node, Visit visit) const {
    ForEachNeighbour(node, [&](Channel channel, NodeId other) { visit(Opposite(channel), other); });
  }
  // The channel in which an edge's target is at its source, and its source at its target.
  Channel ChannelAt(Direction end) const { return directed_ ? end : kOut; }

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
  void RemoveNode(NodeId node) {
    ROLEDB_ASSERT(Degree(node) == 0);
    names_.Remove(node);
  }
  // `edges` is ascending, and all are absent (to add) or present (to remove).
  void AddEdges(std::span<const Edge> edges);
  void RemoveEdges(std::span<const Edge> edges);

 private:
  Channel Opposite(Channel channel) const { return channels() - 1 - channel; }
  std::vector<std::vector<NodeId>>& SourcesByTarget() { return lists_[directed_ ? kIn : kOut]; }
  void Grow();

  bool directed_;
  Names names_;
  std::array<std::vector<std::vector<NodeId>>, 2> lists_;  // By direction, then node.
  size_t edge_count_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_GRAPH_H_

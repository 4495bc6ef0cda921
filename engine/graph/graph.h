// A graph with named nodes, in memory. Edges and nodes have kinds, and edges tiers.
#ifndef ROLEDB_ENGINE_GRAPH_GRAPH_H_
#define ROLEDB_ENGINE_GRAPH_GRAPH_H_

#include <array>
#include <compare>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "engine/graph/channels.h"
#include "engine/graph/names.h"

namespace roledb {

// In an undirected graph, source < target. Two nodes can have one edge of each kind.
struct Edge {
  NodeId source = 0;
  NodeId target = 0;
  Kind kind = 0;

  auto operator<=>(const Edge&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm.
  template <typename H>
  friend H AbslHashValue(H hash, const Edge& edge) {
    return H::combine(std::move(hash), uint64_t{edge.source} << 32 | edge.target, edge.kind);
  }
};

// As the one in base/sorting.h, but it sorts by counting.
void SortUnique(std::vector<Edge>& edges);

// An edge, as one of its ends sees it.
struct Link {
  NodeId node = 0;  // The other end.
  Kind kind = 0;
  Tier tier = 0;

  // Links are in the order of this.
  uint64_t Key() const { return uint64_t{node} << 16 | kind; }
  bool operator==(const Link&) const = default;
};

class Graph {
 public:
  explicit Graph(std::shared_ptr<ChannelScheme> scheme)
      : scheme_(std::move(scheme)), directed_(scheme_->directed) {}
  explicit Graph(bool directed) : Graph(std::make_shared<ChannelScheme>(ChannelScheme{directed})) {}
  // The copy shares the scheme.
  Graph Copy() const;

  bool directed() const { return directed_; }
  const std::shared_ptr<ChannelScheme>& scheme() const { return scheme_; }
  const Names& names() const { return names_; }
  size_t edge_count() const { return edge_count_; }
  Kind KindOf(NodeId node) const { return kinds_[node]; }

  std::span<const Link> Links(NodeId node, Direction direction) const {
    if (direction == kIn && !directed_) return {};
    return lists_[direction][node];
  }
  // The number of its edges.
  size_t Degree(NodeId node) const { return Links(node, kOut).size() + Links(node, kIn).size(); }

  // Calls visit(channel, neighbour) for each neighbour of `node`, in each channel that it is in.
  // Tiers are cumulative: an edge in tier 2 is in tiers 0 and 1 as well.
  template <typename Visit>
  void ForEachNeighbour(NodeId node, Visit visit) const {
    for (const Direction end : {kOut, kIn}) {
      for (const Link link : Links(node, end)) {
        for (Tier tier = 0; tier <= link.tier; ++tier)
          visit(ChannelOf(end, {link.node, link.kind, tier}), link.node);
      }
    }
  }
  // The converse: calls visit(channel, other) for each node that has `node` in that channel.
  template <typename Visit>
  void ForEachReferrer(NodeId node, Visit visit) const {
    for (const Direction end : {kOut, kIn}) {
      for (const Link link : Links(node, end)) {
        for (Tier tier = 0; tier <= link.tier; ++tier)
          visit(ChannelOf(end == kOut ? kIn : kOut, {node, link.kind, tier}), link.node);
      }
    }
  }
  // The channel of a link's tier, at a node that is that `end` of the edge.
  Channel ChannelOf(Direction end, Link link) const {
    return ChannelParts{directed_ ? end : kOut, link.tier, link.kind,
                        has_kinds_ ? kinds_[link.node] : Kind{0}}
        .Pack();
  }

  Edge Between(NodeId a, NodeId b, Kind kind = 0) const {
    return directed_ || a < b ? Edge{a, b, kind} : Edge{b, a, kind};
  }
  Edge EdgeOf(NodeId node, Direction end, Link link) const {
    return end == kOut ? Between(node, link.node, link.kind) : Between(link.node, node, link.kind);
  }
  // The edges of all kinds from `a` to `b`. Either may be kNoNode.
  std::span<const Link> LinksBetween(NodeId a, NodeId b) const;
  // Null if the edge is absent.
  const Link* Find(Edge edge) const;
  bool Has(Edge edge) const { return Find(edge) != nullptr; }
  // In ascending order.
  std::vector<Edge> Edges() const;
  // In the order of NodeIdLess.
  std::vector<NodeId> SortedNodes() const;

  // For that many nodes in all.
  void Reserve(size_t nodes) { names_.Reserve(nodes); }
  // It has the empty kind.
  NodeId AddNode(absl::string_view name);
  // See Names::Place.
  void PlaceNode(NodeId node, absl::string_view name);
  // The node must have no edges.
  void RemoveNode(NodeId node);
  void SetKind(NodeId node, Kind kind);
  // `edges` is ascending, and all are absent (to add, in tier 0) or present (to remove).
  void AddEdges(std::span<const Edge> edges);
  void RemoveEdges(std::span<const Edge> edges);
  // The edge must be present.
  void SetTier(Edge edge, Tier tier);

 private:
  std::vector<std::vector<Link>>& LinksByTarget() { return lists_[directed_ ? kIn : kOut]; }
  void Grow();

  std::shared_ptr<ChannelScheme> scheme_;
  bool directed_;
  Names names_;
  std::vector<Kind> kinds_;  // By node.
  bool has_kinds_ = false;   // False spares refinement a look at each neighbour's.
  std::array<std::vector<std::vector<Link>>, 2> lists_;  // By direction, then node.
  size_t edge_count_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_GRAPH_H_

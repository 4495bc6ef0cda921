#include "engine/graph/history.h"

#include <algorithm>

namespace roledb {
namespace {

bool FlipNodes(std::span<const Flip> flips, Graph& graph, GraphChange& change) {
  for (const Flip& flip : flips) {
    if (!flip.target.empty()) continue;
    const NodeId node = graph.names().Find(flip.source);
    if (flip.kind == 0) {
      node == kNoNode ? change.nodes_added.push_back(graph.AddNode(flip.source))
                      : change.nodes_removed.push_back(node);
      continue;
    }
    if (node == kNoNode || flip.kind >= graph.scheme()->node_kinds.size()) return false;
    // Of a node's two flips, one takes its kind away and the other gives it one, in either order.
    if (change.kinds_moved.empty() || change.kinds_moved.back().node != node)
      change.kinds_moved.push_back({node, graph.KindOf(node)});
    KindChange& moved = change.kinds_moved.back();
    if (flip.kind != moved.before) moved.after = flip.kind;
    graph.SetKind(node, moved.after);
  }
  return true;
}

bool ListEdgeFlips(std::span<const Flip> flips, const Graph& graph, GraphChange& change) {
  const ChannelScheme& scheme = *graph.scheme();
  for (size_t next = 0; next < flips.size();) {
    const Flip& first = flips[next];
    // An edge's flips are a run of tiers, which starts just above its own or ends with it.
    Tier last = first.tier;
    for (++next; next < flips.size() && flips[next].source == first.source &&
                 flips[next].target == first.target && flips[next].kind == first.kind;
         ++next) {
      if (flips[next].tier != ++last) return false;
    }
    if (first.target.empty()) continue;
    const Edge edge = graph.Between(graph.names().Find(first.source),
                                    graph.names().Find(first.target), first.kind);
    if (edge.source == kNoNode || edge.target == kNoNode || edge.kind >= scheme.edge_kinds.size() ||
        last > scheme.steps.size())
      return false;
    const Link* link = graph.Find(edge);
    const int before = link == nullptr ? -1 : link->tier;
    if (first.tier != before + 1 && last != before) return false;
    const int after = last == before ? first.tier - 1 : last;
    if (first.tier == 0)
      (link == nullptr ? change.edges_added : change.edges_removed).push_back(edge);
    if (last > 0 && after >= 0)
      change.tiers_moved.push_back(
          {edge, static_cast<Tier>(std::max(before, 0)), static_cast<Tier>(after)});
  }
  return true;
}

// Takes out the removed nodes, and returns those that ApplyFlips does.
std::vector<NodeId> FinishChange(const GraphChange& change, Graph& graph) {
  std::vector<NodeId> touched;
  std::vector<bool> seen(graph.names().limit());
  const auto touch = [&](NodeId node) {
    if (!seen[node]) touched.push_back(node);
    seen[node] = true;
  };
  for (const NodeId node : change.nodes_added) touch(node);
  for (const NodeId node : change.nodes_removed) {
    touch(node);
    graph.RemoveNode(node);
  }
  for (const auto* edges : {&change.edges_added, &change.edges_removed}) {
    for (const Edge edge : *edges) {
      touch(edge.source);
      touch(edge.target);
    }
  }
  for (const TierChange& moved : change.tiers_moved) {
    touch(moved.edge.source);
    touch(moved.edge.target);
  }
  // A node's kind is not in its own label, but in those of its neighbours.
  for (const KindChange& moved : change.kinds_moved)
    graph.ForEachReferrer(moved.node, [&](Channel, NodeId other) { touch(other); });
  return touched;
}

}  // namespace

std::vector<NumberedFlip> FlipsOf(const GraphChange& change, bool directed,
                                  absl::FunctionRef<NodeId(NodeId)> number) {
  std::vector<NumberedFlip> flips;
  const auto flip_edge = [&](Edge edge, Tier tier) {
    edge = {number(edge.source), number(edge.target), edge.kind};
    if (!directed && edge.target < edge.source) std::swap(edge.source, edge.target);
    flips.push_back({edge, tier});
  };
  for (const auto* nodes : {&change.nodes_added, &change.nodes_removed}) {
    for (const NodeId node : *nodes) flip_edge({node, node}, 0);
  }
  for (const auto& [node, before, after] : change.kinds_moved) {
    for (const Kind kind : {before, after}) {
      if (kind != 0) flip_edge({node, node, kind}, 0);
    }
  }
  for (const auto* edges : {&change.edges_added, &change.edges_removed}) {
    for (const Edge edge : *edges) flip_edge(edge, 0);
  }
  for (const auto& [edge, before, after] : change.tiers_moved) {
    for (Tier tier = std::max(before, after); tier > std::min(before, after); --tier)
      flip_edge(edge, tier);
  }
  std::sort(flips.begin(), flips.end());
  return flips;
}

void AppendChange(NodeId node, const NodeLinks& before, const NodeLinks& after, bool directed,
                  GraphChange& change) {
  if (before.present != after.present)
    (after.present ? change.nodes_added : change.nodes_removed).push_back(node);
  if (before.kind != after.kind) change.kinds_moved.push_back({node, before.kind, after.kind});
  const std::vector<Link>& a = before.links[kOut];
  const std::vector<Link>& b = after.links[kOut];
  for (size_t i = 0, j = 0; i < a.size() || j < b.size();) {
    const bool was = i < a.size() && (j == b.size() || a[i].Key() <= b[j].Key());
    const bool is = j < b.size() && (i == a.size() || b[j].Key() <= a[i].Key());
    const Link link = was ? a[i] : b[j];
    const TierChange tiers = {
        {node, link.node, link.kind}, was ? a[i++].tier : Tier{0}, is ? b[j++].tier : Tier{0}};
    if (!directed && link.node < node) continue;
    if (was != is) (is ? change.edges_added : change.edges_removed).push_back(tiers.edge);
    if (tiers.before != tiers.after) change.tiers_moved.push_back(tiers);
  }
}

std::optional<std::vector<NodeId>> ApplyFlips(std::span<const Flip> flips, Graph& graph) {
  ROLEDB_ASSERT(std::is_sorted(flips.begin(), flips.end()));
  GraphChange change;
  if (!FlipNodes(flips, graph, change) || !ListEdgeFlips(flips, graph, change)) return std::nullopt;
  for (auto* edges : {&change.edges_added, &change.edges_removed})
    std::sort(edges->begin(), edges->end());
  graph.RemoveEdges(change.edges_removed);
  graph.AddEdges(change.edges_added);
  for (const TierChange& moved : change.tiers_moved) graph.SetTier(moved.edge, moved.after);
  for (const NodeId node : change.nodes_removed) {
    if (graph.Degree(node) > 0) return std::nullopt;
  }
  return FinishChange(change, graph);
}

std::optional<Edge> FlippedEdge(const Flip& flip, const Graph& graph) {
  if (flip.target.empty() || flip.tier != 0) return std::nullopt;
  const NodeId source = graph.names().Find(flip.source);
  const NodeId target = graph.names().Find(flip.target);
  if (source == kNoNode || target == kNoNode) return std::nullopt;
  const Edge edge = graph.Between(source, target, flip.kind);
  return graph.Has(edge) ? std::optional(edge) : std::nullopt;
}

absl::StatusOr<std::vector<NodeId>> GraphHistory::Rewind(Graph& present, size_t place) const {
  ASSIGN_OR_RETURN(const std::vector<Flip> flips, Between(place, now()));
  return Move(present, flips, place);
}

}  // namespace roledb

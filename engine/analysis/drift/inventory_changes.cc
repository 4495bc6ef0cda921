#include "engine/analysis/drift/inventory_changes.h"

#include <algorithm>
#include <map>

#include "absl/container/flat_hash_set.h"
#include "engine/analysis/inventory/default_names.h"
#include "engine/analysis/inventory/fit.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

using FlowKey = std::tuple<uint32_t, uint32_t, Kind>;

// The flows of one of the two graphs. A node counts under the same role in both: its saved one, or
// else the earlier one, or for a new node the later one. So a desk's first edge to the payroll
// server is one of the desks, whatever it makes the desk look like.
class FlowsOfGraph {
 public:
  FlowsOfGraph(const Graph& graph, const GraphPair& graphs, const InventoryOfPair& roles)
      : graph_(graph),
        roles_(roles.saved == nullptr ? std::vector(graph.names().limit(), roles.inventory.none())
                                      : SavedRoles(*roles.saved, graph)) {
    const uint32_t none = roles.inventory.none();
    std::vector<bool> was_held(none + 1);
    for (const uint32_t role : roles.before) was_held[role] = true;
    for (NodeId node = 0; node < roles_.size(); ++node) {
      if (!graph.names().Has(node) || roles_[node] != none) continue;
      const bool earlier = &graph == &graphs.before.graph;
      const NodeId old = earlier ? node : graphs.old_node[node];
      const NodeId now = earlier ? graphs.after.graph.names().Find(graph.names()[node]) : node;
      if (old != kNoNode) roles_[node] = roles.before[old];
      // A node that had no role may go by a later one, if it cannot hide among that role's flows.
      if (roles_[node] == none && now != kNoNode && (old == kNoNode || !was_held[roles.after[now]]))
        roles_[node] = roles.after[now];
    }
    for (NodeId node = 0; node < roles_.size(); ++node) {
      if (!graph.names().Has(node)) continue;
      for (const Link link : graph.Links(node, kOut))
        keys_.insert(KeyOf({node, link.node, link.kind}));
    }
  }

  FlowKey KeyOf(Edge edge) const {
    const uint32_t source = roles_[edge.source];
    const uint32_t target = roles_[edge.target];
    return graph_.directed() || source <= target ? FlowKey(source, target, edge.kind)
                                                 : FlowKey(target, source, edge.kind);
  }
  const Graph& graph() const { return graph_; }
  uint32_t RoleOf(NodeId node) const { return roles_[node]; }
  bool Has(const FlowKey& key) const { return keys_.contains(key); }

 private:
  const Graph& graph_;
  std::vector<uint32_t> roles_;
  absl::flat_hash_set<FlowKey> keys_;
};

// The flows of `own` that `other` lacks. All their edges are among the flips.
std::vector<v1::DriftReply::FlowChange> FlowsOnlyIn(const FlowsOfGraph& own,
                                                    const FlowsOfGraph& other,
                                                    const RoleInventory& inventory,
                                                    std::span<const Flip> flips) {
  std::map<FlowKey, v1::DriftReply::FlowChange> found;
  for (const Flip& flip : flips) {
    const std::optional<Edge> edge = FlippedEdge(flip, own.graph());
    if (!edge || other.Has(own.KeyOf(*edge))) continue;
    const FlowKey key = own.KeyOf(*edge);
    v1::DriftReply::FlowChange& flow = found[key];
    flow.set_edges(flow.edges() + 1);
    if (flow.edges() > 1) continue;
    const auto [source_role, target_role, kind] = key;
    flow.set_source_role(inventory.NameOf(source_role));
    flow.set_target_role(inventory.NameOf(target_role));
    flow.set_kind(own.graph().scheme()->edge_kinds[kind]);
    const bool turned = own.RoleOf(own.graph().names().Find(flip.source)) != source_role;
    flow.set_source(turned ? flip.target : flip.source);
    flow.set_target(turned ? flip.source : flip.target);
  }
  std::vector<v1::DriftReply::FlowChange> flows;
  flows.reserve(found.size());
  for (auto& [key, flow] : found) flows.push_back(std::move(flow));
  std::sort(flows.begin(), flows.end(), [](const auto& a, const auto& b) {
    if (a.edges() != b.edges()) return a.edges() > b.edges();
    return std::tie(a.source_role(), a.target_role(), a.kind()) <
           std::tie(b.source_role(), b.target_role(), b.kind());
  });
  return flows;
}

}  // namespace

absl::StatusOr<InventoryOfPair> InventoryOfPair::Take(const GraphPair& graphs,
                                                      const std::optional<stored::Inventory>& saved,
                                                      int depth, Work& work) {
  const LabelSource source = {graphs.after.labels};
  InventoryFit later;
  if (saved) {
    ASSIGN_OR_RETURN(later.inventory, UnpackInventory(*saved, source));
    ASSIGN_OR_RETURN(later.placement, PlaceNodes(later.inventory, source, graphs.after, work));
  } else {
    ASSIGN_OR_RETURN(later, FitInventory(source, graphs.after, depth, kInventoryRadius, work));
  }
  std::vector<RoleFacts> facts =
      GatherFacts(graphs.after.graph, later.inventory, later.placement.role_of_node);
  GiveDefaultNames(*graphs.after.graph.scheme(), facts, later.inventory);
  ASSIGN_OR_RETURN(Placement earlier, PlaceNodes(later.inventory, source, graphs.before, work));
  return InventoryOfPair{std::move(later.inventory),
                         std::move(earlier.role_of_node),
                         std::move(later.placement.role_of_node),
                         std::move(facts),
                         earlier.approximate || later.placement.approximate,
                         saved ? &*saved : nullptr};
}

v1::DriftReply::Move MoveOf(const GraphPair& graphs, const InventoryOfPair& roles,
                            const std::string& node) {
  v1::DriftReply::Move move;
  move.set_node(node);
  if (const NodeId old = graphs.before.graph.names().Find(node); old != kNoNode)
    move.set_from_role(roles.inventory.NameOf(roles.before[old]));
  if (const NodeId now = graphs.after.graph.names().Find(node); now != kNoNode)
    move.set_to_role(roles.inventory.NameOf(roles.after[now]));
  return move;
}

void AddMoves(const GraphPair& graphs, const InventoryOfPair& roles, const Ranking& ranking,
              size_t top, v1::DriftReply& reply) {
  const Names& names = graphs.after.graph.names();
  // The inventory may look deeper than the ranking, which then lacks some of those that moved.
  std::vector<size_t> ranks(names.limit(), SIZE_MAX);
  for (size_t rank = 0; rank < ranking.drifted_nodes.size(); ++rank)
    ranks[ranking.drifted_nodes[rank].node] = rank;
  std::vector<NodeId> moved;
  for (NodeId node = 0; node < names.limit(); ++node) {
    if (graphs.InBoth(node) && roles.before[graphs.old_node[node]] != roles.after[node])
      moved.push_back(node);
  }
  std::sort(moved.begin(), moved.end(), [&](NodeId a, NodeId b) {
    return ranks[a] != ranks[b] ? ranks[a] < ranks[b] : NodeIdLess(names[a], names[b]);
  });
  reply.set_nodes_moved(moved.size());
  for (const NodeId node : std::span(moved).first(std::min(top, moved.size())))
    *reply.add_moves() = MoveOf(graphs, roles, names[node]);
}

void AddFlowChanges(const GraphPair& graphs, const InventoryOfPair& roles,
                    std::span<const Flip> flips, size_t top, v1::DriftReply& reply) {
  const FlowsOfGraph before(graphs.before.graph, graphs, roles);
  const FlowsOfGraph after(graphs.after.graph, graphs, roles);
  const auto list = [&](const FlowsOfGraph& own, const FlowsOfGraph& other, auto& out) {
    const auto flows = FlowsOnlyIn(own, other, roles.inventory, flips);
    out.Add(flows.begin(), flows.begin() + static_cast<ptrdiff_t>(std::min(top, flows.size())));
    return flows.size();
  };
  reply.set_flows_new(list(after, before, *reply.mutable_new_flows()));
  reply.set_flows_gone(list(before, after, *reply.mutable_gone_flows()));
}

}  // namespace roledb

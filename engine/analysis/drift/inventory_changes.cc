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

// The flows of one of the two graphs, with each node under the role that it has in a chosen one.
class FlowsOfGraph {
 public:
  // A node that is absent from the chosen graph, or fits no role there, counts under its other
  // role.
  FlowsOfGraph(const Graph& graph, const GraphPair& graphs, const InventoryOfPair& roles,
               bool by_earlier_roles)
      : graph_(graph), roles_(graph.names().limit()) {
    const uint32_t none = roles.inventory.none();
    for (NodeId node = 0; node < roles_.size(); ++node) {
      if (!graph.names().Has(node)) continue;
      const auto role_in = [&](const Graph& other, std::span<const uint32_t> role_of_node) {
        const NodeId there = &other == &graph ? node : other.names().Find(graph.names()[node]);
        return there == kNoNode ? none : role_of_node[there];
      };
      uint32_t chosen = role_in(graphs.after.graph, roles.after);
      uint32_t other = role_in(graphs.before.graph, roles.before);
      if (by_earlier_roles) std::swap(chosen, other);
      roles_[node] = chosen != none ? chosen : other;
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
  uint32_t RoleOf(NodeId node) const { return roles_[node]; }
  bool Has(const FlowKey& key) const { return keys_.contains(key); }

 private:
  const Graph& graph_;
  std::vector<uint32_t> roles_;
  absl::flat_hash_set<FlowKey> keys_;
};

// Under the later roles, and under the earlier ones.
struct BothFlows {
  BothFlows(const Graph& graph, const GraphPair& graphs, const InventoryOfPair& roles)
      : graph(graph), later(graph, graphs, roles, false), earlier(graph, graphs, roles, true) {}

  const Graph& graph;
  FlowsOfGraph later;
  FlowsOfGraph earlier;
};

// The flows of the flipped edges of `own` that `other` has under neither set of roles. They are
// named by the earlier roles, so that a desk's first edge to the payroll server is one of "desks".
std::vector<v1::DriftReply::FlowChange> FlowsOnlyIn(const BothFlows& own, const BothFlows& other,
                                                    const RoleInventory& inventory,
                                                    std::span<const Flip> flips) {
  const Names& names = own.graph.names();
  std::map<FlowKey, v1::DriftReply::FlowChange> found;
  for (const Flip& flip : flips) {
    if (flip.target.empty() || flip.tier != 0) continue;
    Edge edge = {names.Find(flip.source), names.Find(flip.target), flip.kind};
    if (edge.source == kNoNode || edge.target == kNoNode ||
        !own.graph.Has(own.graph.Between(edge.source, edge.target, edge.kind)))
      continue;
    const FlowKey key = own.earlier.KeyOf(edge);
    if (other.earlier.Has(key) || other.later.Has(own.later.KeyOf(edge))) continue;
    v1::DriftReply::FlowChange& flow = found[key];
    flow.set_edges(flow.edges() + 1);
    if (flow.edges() > 1) continue;
    if (own.earlier.RoleOf(edge.source) != std::get<0>(key)) std::swap(edge.source, edge.target);
    flow.set_source_role(inventory.NameOf(std::get<0>(key)));
    flow.set_target_role(inventory.NameOf(std::get<1>(key)));
    flow.set_kind(own.graph.scheme()->edge_kinds[edge.kind]);
    flow.set_source(names[edge.source]);
    flow.set_target(names[edge.target]);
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
  GiveDefaultNames(*graphs.after.graph.scheme(), facts, {}, later.inventory);
  ASSIGN_OR_RETURN(Placement earlier, PlaceNodes(later.inventory, source, graphs.before, work));
  return InventoryOfPair{std::move(later.inventory), std::move(earlier.role_of_node),
                         std::move(later.placement.role_of_node), std::move(facts),
                         earlier.approximate || later.placement.approximate};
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
  const BothFlows before(graphs.before.graph, graphs, roles);
  const BothFlows after(graphs.after.graph, graphs, roles);
  const auto list = [&](const BothFlows& own, const BothFlows& other, auto& out) {
    const auto flows = FlowsOnlyIn(own, other, roles.inventory, flips);
    out.Add(flows.begin(), flows.begin() + static_cast<ptrdiff_t>(std::min(top, flows.size())));
    return flows.size();
  };
  reply.set_flows_new(list(after, before, *reply.mutable_new_flows()));
  reply.set_flows_gone(list(before, after, *reply.mutable_gone_flows()));
}

}  // namespace roledb

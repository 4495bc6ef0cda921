#include "engine/analysis/drift/roles.h"

#include <map>

#include "engine/analysis/inventory/descriptions.h"
#include "engine/analysis/roles/role_model.h"

namespace roledb {
namespace {

constexpr size_t kPassingRoles = 6;
constexpr size_t kPassingSample = 300;

}  // namespace

DriftRoles RolesOfInventory(const GraphPair& graphs, const InventoryOfPair& inventory) {
  DriftRoles result = {{}, inventory.after, inventory.after};
  for (const v1::InventoryRole& described :
       DescribeInventory(graphs.after.graph, inventory.inventory, inventory.facts)) {
    v1::Role& role = result.roles.emplace_back();
    role.set_number(result.roles.size());
    role.set_name(described.name());
    role.set_size(described.size());
    if (described.size() > 0) role.set_example(described.examples(0));
    role.set_description(described.description());
  }
  for (NodeId node = 0; node < result.before.size(); ++node) {
    if (!graphs.InBoth(node)) continue;
    result.before[node] = inventory.before[graphs.old_node[node]];
    if (result.before[node] < result.roles.size()) continue;
    v1::Role& none = result.roles.emplace_back();
    none.set_number(result.roles.size());
    none.set_name(std::string(kNoRoleName));
    none.set_description("no members now");
  }
  return result;
}

absl::StatusOr<DriftRoles> RolesOfMedoids(const GraphPair& graphs,
                                          std::optional<stored::RoleModel> stored,
                                          std::span<const NodeId> wanted, Work& work) {
  const LabeledGraph& after = graphs.after;
  const int depth = stored ? static_cast<int>(stored->depth()) : graphs.depth;
  const LabelMetric metric({graphs.after.labels}, depth, v1::METRIC_RELATIVE);
  const Classes classes(after, depth);
  ASSIGN_OR_RETURN(const stored::RoleModel model,
                   stored ? *std::move(stored)
                          : FindRoles(metric, after, classes, kPassingRoles, work, kPassingSample));
  ASSIGN_OR_RETURN(const std::vector<Membership> now,
                   AssignRoles(metric, model, metric.Of(after, FirstMembers(classes)), work));
  DriftRoles result = {DescribeRoles(model, after.graph, classes, now)};
  result.after.resize(after.graph.names().limit());
  for (size_t rank = 0; rank < classes.nodes.size(); ++rank)
    result.after[classes.nodes[rank]] = now[classes.of_rank[rank]].role;
  result.before = result.after;

  std::vector<NodeId> changed;
  std::vector<LabelId> old_labels;
  for (const NodeId node : wanted) {
    if (!graphs.InBoth(node) || graphs.OldLabel(node, depth) == after.labeling.Of(node, depth))
      continue;
    changed.push_back(node);
    old_labels.push_back(graphs.OldLabel(node, depth));
  }
  ASSIGN_OR_RETURN(const std::vector<Membership> old,
                   AssignRoles(metric, model, {{std::move(old_labels)}}, work));
  for (size_t i = 0; i < changed.size(); ++i) result.before[changed[i]] = old[i].role;
  return result;
}

void AddTransitions(const DriftRoles& roles, v1::DriftReply& reply) {
  std::map<std::pair<uint32_t, uint32_t>, uint32_t> counts;
  for (size_t node = 0; node < roles.after.size(); ++node) {
    if (roles.before[node] != roles.after[node]) ++counts[{roles.before[node], roles.after[node]}];
  }
  for (const auto& [pair, count] : counts) {
    v1::DriftReply::Transition& transition = *reply.add_transitions();
    transition.set_from_role(pair.first + 1);
    transition.set_to_role(pair.second + 1);
    transition.set_nodes(count);
  }
}

}  // namespace roledb

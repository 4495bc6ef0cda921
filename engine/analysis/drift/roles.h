// The roles that a drift report goes by: those of the inventory, or a few around medoids.
#ifndef ROLEDB_ENGINE_ANALYSIS_DRIFT_ROLES_H_
#define ROLEDB_ENGINE_ANALYSIS_DRIFT_ROLES_H_

#include "engine/analysis/drift/inventory_changes.h"

namespace roledb {

struct DriftRoles {
  std::vector<v1::Role> roles;
  // Places in `roles`, by node of the later graph. A new node has its later role in both.
  std::vector<uint32_t> before;
  std::vector<uint32_t> after;
};

DriftRoles RolesOfInventory(const GraphPair& graphs, const InventoryOfPair& inventory);

// Without `stored` ones, it finds some on a small sample. `before` is right only for the `wanted`
// nodes.
absl::StatusOr<DriftRoles> RolesOfMedoids(const GraphPair& graphs,
                                          std::optional<stored::RoleModel> stored,
                                          std::span<const NodeId> wanted, Work& work);

void AddTransitions(const DriftRoles& roles, v1::DriftReply& reply);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_DRIFT_ROLES_H_

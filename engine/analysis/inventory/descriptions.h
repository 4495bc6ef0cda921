// Describes each role in words whose figures can be checked against the edges.
#ifndef ROLEDB_ENGINE_ANALYSIS_INVENTORY_DESCRIPTIONS_H_
#define ROLEDB_ENGINE_ANALYSIS_INVENTORY_DESCRIPTIONS_H_

#include "engine/analysis/inventory/role_facts.h"

namespace roledb {

// As in InventoryReply.roles. The roles have their names.
std::vector<v1::InventoryRole> DescribeInventory(const Graph& graph, const RoleInventory& inventory,
                                                 std::span<const RoleFacts> facts);

// For the user, if the roles rest on estimates.
inline constexpr absl::string_view kApproximateRolesNote =
    "the roles are approximate: the graph is large, so its distances are estimated";

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_INVENTORY_DESCRIPTIONS_H_

// Derives a name for a role from what its members do, such as "dns-servers" or "degree-3".
#ifndef ROLEDB_ENGINE_ANALYSIS_INVENTORY_DEFAULT_NAMES_H_
#define ROLEDB_ENGINE_ANALYSIS_INVENTORY_DEFAULT_NAMES_H_

#include "engine/analysis/inventory/role_facts.h"

namespace roledb {

// Names each role that has no name. The names are words without blanks, and differ from each other
// and from the retired ones. They depend on no node's id.
void GiveDefaultNames(const ChannelScheme& scheme, std::span<const RoleFacts> facts,
                      RoleInventory& inventory);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_INVENTORY_DEFAULT_NAMES_H_

// The replies about an inventory, in words and tables.
#ifndef ROLEDB_TOOLS_REPORT_INVENTORY_TEXT_H_
#define ROLEDB_TOOLS_REPORT_INVENTORY_TEXT_H_

#include <string>
#include <vector>

#include "roledb/v1/inventory.pb.h"
#include "tools/report/table.h"

namespace roledb::report {

// How many roles there are, and where they come from.
std::string InventorySentence(const v1::InventoryReply& reply);

// How a new fit differs from the saved inventory. Unescaped.
std::vector<std::string> RefitLines(const v1::InventoryReply& reply);

absl::Status WriteMembers(const v1::InventoryReply& reply, Table& table);
absl::Status WriteRoleRows(const v1::InventoryReply& reply, Table& table);
// The same facts for a terminal, a few lines for each role.
std::string RoleParagraphs(const v1::InventoryReply& reply);
// CheckFlows reads this table back.
absl::Status WriteFlows(const v1::InventoryReply& reply, Table& table);
// In the order of the radius; but on a terminal, each role is drawn under the one that it joins.
absl::Status WriteTree(const v1::InventoryReply& reply, Table& table);

absl::Status WriteViolations(const v1::CheckFlowsReply& reply, Table& table);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_INVENTORY_TEXT_H_

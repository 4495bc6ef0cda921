// The roles of one revision's nodes: placed in the saved inventory, or fitted anew.
#ifndef ROLEDB_ENGINE_OPERATIONS_INVENTORY_VIEW_H_
#define ROLEDB_ENGINE_OPERATIONS_INVENTORY_VIEW_H_

#include <optional>

#include "engine/analysis/inventory/role_facts.h"
#include "engine/session/views/graph_view.h"

namespace roledb {

// Lives inside one Session::Read.
struct InventoryView {
  // It follows all of the request that is about which roles there are. It renames and stores
  // nothing.
  static absl::StatusOr<InventoryView> Open(Session& session, const v1::InventoryRequest& request,
                                            Work& work);

  const Graph& graph() const { return view.whole().graph; }
  // By NodeId: the role under which a node's edges count. That is its saved role if it has one.
  std::vector<uint32_t> RolesForFlows() const;

  GraphView view;
  // What the database holds, or the request's model.
  std::optional<stored::Inventory> saved;
  bool fitted = false;
  RoleInventory inventory;
  Placement placement;
  std::vector<RoleFacts> facts;       // Of that placement.
  std::vector<uint32_t> saved_roles;  // By NodeId. All are none() after a fit.
  std::vector<v1::InventoryReply::Change> changes;
  std::vector<v1::InventoryReply::Move> moves;
  std::vector<std::string> notes;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_INVENTORY_VIEW_H_

// Two graphs under one inventory: who moved between roles, and which flows are new or gone.
#ifndef ROLEDB_ENGINE_ANALYSIS_DRIFT_INVENTORY_CHANGES_H_
#define ROLEDB_ENGINE_ANALYSIS_DRIFT_INVENTORY_CHANGES_H_

#include <optional>

#include "engine/analysis/drift/ranking.h"
#include "engine/analysis/inventory/role_facts.h"

namespace roledb {

struct InventoryOfPair {
  // Without a `saved` one, it fits one of that depth to the later graph.
  static absl::StatusOr<InventoryOfPair> Take(const GraphPair& graphs,
                                              const std::optional<stored::Inventory>& saved,
                                              int depth, Work& work);

  RoleInventory inventory;
  // Each by the NodeId of its own graph.
  std::vector<uint32_t> before;
  std::vector<uint32_t> after;
  std::vector<RoleFacts> facts;  // Of the later graph.
  bool approximate = false;
  const stored::Inventory* saved = nullptr;  // The caller's, if it was given one.
};

v1::DriftReply::Move MoveOf(const GraphPair& graphs, const InventoryOfPair& roles,
                            const std::string& node);

// These set the lists, of `top` items at most, and their counts.
void AddMoves(const GraphPair& graphs, const InventoryOfPair& roles, const Ranking& ranking,
              size_t top, v1::DriftReply& reply);
// A node that moves counts under one role in both graphs, so a move alone makes no flow new or
// gone.
void AddFlowChanges(const GraphPair& graphs, const InventoryOfPair& roles,
                    std::span<const Flip> flips, size_t top, v1::DriftReply& reply);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_DRIFT_INVENTORY_CHANGES_H_

// Finds the roles of a graph: a cut through the tree of average linkage on the layered distance.
//
// Problem: group the nodes so that a rare role counts as much as a common one. A cut at a fixed
// radius does that, since a group's size has no say in whether it stands apart.
// Invariant: the result depends on the labels alone, and never on the ids of nodes or the numbers
// of kinds. Every tie is settled by an order that is computed from the labels' content.
// Cost: a small graph takes the table of all its distances. A larger one is first covered with
// leaders (Hartigan, Clustering Algorithms, 1975), and the tree is built on those. All its
// distances are then the estimates of roles/profiles.h, and the inventory is marked approximate.
#ifndef ROLEDB_ENGINE_ANALYSIS_INVENTORY_FIT_H_
#define ROLEDB_ENGINE_ANALYSIS_INVENTORY_FIT_H_

#include "engine/analysis/inventory/inventory.h"

namespace roledb {

struct InventoryFit {
  RoleInventory inventory;  // The largest role comes first. The roles have no names yet.
  Placement placement;
};

// `source` has the labels of `whole`, which is labelled to `depth` at least. The result has a wider
// radius if there would be more than kMostExemplars roles.
absl::StatusOr<InventoryFit> FitInventory(LabelSource source, const LabeledGraph& whole, int depth,
                                          double radius, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_INVENTORY_FIT_H_

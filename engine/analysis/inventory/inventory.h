// An inventory of roles, and how the nodes of any graph are placed in it.
#ifndef ROLEDB_ENGINE_ANALYSIS_INVENTORY_INVENTORY_H_
#define ROLEDB_ENGINE_ANALYSIS_INVENTORY_INVENTORY_H_

#include <string>
#include <vector>

#include "engine/analysis/label_metric.h"

namespace roledb {

inline constexpr int kInventoryDepth = 2;
// docs/inventory.md says how it was chosen.
inline constexpr double kInventoryRadius = 0.33;
// The most points that a tree is built on, and so the most roles.
inline constexpr size_t kMostExemplars = 3000;
inline constexpr absl::string_view kNoRoleName = "(none)";

struct RoleInventory {
  struct Role {
    std::string name;
    // As in v1::InventoryRole. Where there is no such role, they hold this role's own number.
    uint32_t nearest = 0;
    double nearest_distance = 0;
    uint32_t joins = 0;
    double join_radius = 0;
  };

  // The number that stands for the nodes that fit no role.
  uint32_t none() const { return roles.size(); }
  std::string NameOf(uint32_t role) const {
    return role == none() ? std::string(kNoRoleName) : roles[role].name;
  }
  LabelMetric MetricOn(LabelSource source) const { return {source, depth, v1::METRIC_LAYERED}; }

  int depth = kInventoryDepth;
  double radius = kInventoryRadius;
  bool approximate = false;
  std::vector<Role> roles;
  // The labels that stand for the roles. They are in the store that it was fitted or unpacked in.
  Points exemplars;
  std::vector<uint32_t> role_of_exemplar;
};

// The roles of a graph's nodes.
struct Placement {
  std::vector<uint32_t> role_of_node;  // By NodeId; none() also for a number that is no node's.
  bool approximate = false;
};

// Whether exact distances among these points take a few seconds at most, or with an `allowance`
// that many times as long. It depends on the labels alone, so that every machine decides alike.
bool AffordsExactDistances(const LabelStore& labels, const Points& points, double allowance = 1);

// Gives each node the role of its nearest exemplar, if that is within the radius. On the graph that
// the inventory was fitted to, those are the roles of the fit. `whole` is labelled to its depth.
absl::StatusOr<Placement> PlaceNodes(const RoleInventory& inventory, LabelSource source,
                                     const LabeledGraph& whole, Work& work);

// Without the roles' members.
stored::Inventory PackInventory(const RoleInventory& inventory, LabelSource source);
// DATA_LOSS if it is inconsistent.
absl::StatusOr<RoleInventory> UnpackInventory(const stored::Inventory& packed, LabelSource source);

// By NodeId: the role of which `packed` lists the node as a member, or else none().
std::vector<uint32_t> SavedRoles(const stored::Inventory& packed, const Graph& graph);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_INVENTORY_INVENTORY_H_

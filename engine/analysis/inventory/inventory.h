// An inventory of roles, and how the nodes of any graph are placed in it.
#ifndef ROLEDB_ENGINE_ANALYSIS_INVENTORY_INVENTORY_H_
#define ROLEDB_ENGINE_ANALYSIS_INVENTORY_INVENTORY_H_

#include <map>
#include <optional>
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
  std::vector<std::string> kind_of_exemplar;
  // Names that earlier roles had. No new role gets one, as it would inherit their allowed flows.
  std::vector<std::string> retired_names;
};

// The nodes of a graph, grouped by their label and their own kind. A label leaves that kind out,
// but nodes that the user has given different kinds are never alike for an inventory.
struct KindClasses {
  KindClasses(const LabelMetric& metric, const LabeledGraph& whole);

  size_t size() const { return members.size(); }

  Classes by_label;
  std::vector<size_t> label_class;  // In `by_label`.
  std::vector<std::vector<NodeId>> members;
  Points points;
  // The classes of each kind, by its name.
  std::map<std::string, std::vector<size_t>> of_kind;
};

// The roles of a graph's nodes.
struct Placement {
  std::vector<uint32_t> role_of_node;  // By NodeId; none() also for a number that is no node's.
  bool approximate = false;
};

// Whether exact distances among these points take a few seconds at most, or with an `allowance`
// that many times as long. It depends on the labels alone, so that every machine decides alike.
bool AffordsExactDistances(const LabelStore& labels, const Points& points, double allowance = 1);

// For each class: the nearest exemplar of its kind, if that is within the radius. An `approximate`
// search goes by profiles alone.
absl::StatusOr<std::vector<std::optional<size_t>>> NearestExemplars(const RoleInventory& inventory,
                                                                    const LabelMetric& metric,
                                                                    const KindClasses& classes,
                                                                    bool approximate, Work& work);

// Gives each node the role of that exemplar. On the graph that the inventory was fitted to, those
// are the roles of the fit. `whole` is labelled to its depth.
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

#include "engine/analysis/inventory/inventory.h"

#include <algorithm>
#include <cmath>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "engine/analysis/roles/peers.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// The cells of all matchings together. Two cores solve about this many in three seconds.
constexpr double kMostExactCells = 4e9;
// A graph may grow to twice the size of an exact fit, and still be placed exactly.
constexpr double kPlacingAllowance = 4;

using NearestPeers = std::vector<std::optional<Peer>>;

absl::StatusOr<NearestPeers> NearestExactly(const LabelMetric& metric, const Points& exemplars,
                                            const Points& points, double radius, Work& work) {
  absl::flat_hash_map<LabelId, uint32_t> exemplar_of_label;
  for (uint32_t i = 0; i < exemplars.size(); ++i) exemplar_of_label.emplace(exemplars.top()[i], i);
  NearestPeers nearest(points.size());
  std::vector<size_t> changed;
  for (size_t i = 0; i < points.size(); ++i) {
    if (const auto same = exemplar_of_label.find(points.top()[i]);
        same != exemplar_of_label.end()) {
      nearest[i] = {same->second, 0};
    } else {
      changed.push_back(i);
    }
  }
  const auto keep_first = [&](size_t i, std::span<const Peer> peers) {
    if (!peers.empty()) nearest[changed[i]] = peers[0];
  };
  RETURN_IF_ERROR(
      PeerIndex(metric, exemplars).Within(points.Pick(changed), radius, work, keep_first));
  return nearest;
}

absl::StatusOr<NearestPeers> NearestByProfile(const LabelMetric& metric, const Points& exemplars,
                                              const Points& points, double radius, Work& work) {
  ProfileIndex index(metric.labels());
  index.Add(exemplars);
  return index.Nearest(points, radius, work);
}

}  // namespace

KindClasses::KindClasses(const LabelMetric& metric, const LabeledGraph& whole)
    : by_label(whole, metric.depth()) {
  std::vector<NodeId> firsts;
  for (size_t i = 0; i < by_label.size(); ++i) {
    std::map<Kind, std::vector<NodeId>> split;
    for (const NodeId node : by_label.members[i]) split[whole.graph.KindOf(node)].push_back(node);
    for (auto& [kind, nodes] : split) {
      of_kind[whole.graph.scheme()->node_kinds[kind]].push_back(size());
      label_class.push_back(i);
      firsts.push_back(nodes[0]);
      members.push_back(std::move(nodes));
    }
  }
  points = metric.Of(whole, firsts);
}

absl::StatusOr<std::vector<std::optional<size_t>>> NearestExemplars(const RoleInventory& inventory,
                                                                    const LabelMetric& metric,
                                                                    const KindClasses& classes,
                                                                    bool approximate, Work& work) {
  std::vector<std::optional<size_t>> result(classes.size());
  for (const auto& [kind, own] : classes.of_kind) {
    std::vector<size_t> exemplars;
    for (size_t i = 0; i < inventory.kind_of_exemplar.size(); ++i) {
      if (inventory.kind_of_exemplar[i] == kind) exemplars.push_back(i);
    }
    ASSIGN_OR_RETURN(const NearestPeers nearest,
                     (approximate ? NearestByProfile : NearestExactly)(
                         metric, inventory.exemplars.Pick(exemplars), classes.points.Pick(own),
                         inventory.radius, work));
    for (size_t i = 0; i < own.size(); ++i) {
      if (const std::optional<Peer>& peer = nearest[i]) result[own[i]] = exemplars[peer->point];
    }
  }
  return result;
}

bool AffordsExactDistances(const LabelStore& labels, const Points& points, double allowance) {
  if (std::pow(points.size(), 2) > allowance * std::pow(kMostExemplars, 2)) return false;
  // A matching has a cell for each pair of distinct children in one channel.
  uint64_t cells = 0;
  for (const std::vector<LabelId>& level : points.levels) {
    absl::flat_hash_map<Channel, uint64_t> children;
    for (const LabelId id : absl::flat_hash_set<LabelId>(level.begin(), level.end())) {
      for (const Signature::Part& part : labels[id].parts)
        children[part.channel] += labels[id].ChildrenOf(part).size();
    }
    for (const auto& [channel, count] : children) cells += count * count;
  }
  return static_cast<double>(cells) <= allowance * kMostExactCells;
}

absl::StatusOr<Placement> PlaceNodes(const RoleInventory& inventory, LabelSource source,
                                     const LabeledGraph& whole, Work& work) {
  const LabelMetric metric = inventory.MetricOn(source);
  const KindClasses classes(metric, whole);
  Placement placement = {
      std::vector(whole.graph.names().limit(), inventory.none()),
      inventory.approximate ||
          !AffordsExactDistances(metric.labels(), classes.points, kPlacingAllowance)};
  ASSIGN_OR_RETURN(const auto nearest,
                   NearestExemplars(inventory, metric, classes, placement.approximate, work));
  for (size_t i = 0; i < classes.size(); ++i) {
    const std::optional<size_t> exemplar = nearest[i];
    if (!exemplar) continue;
    for (const NodeId node : classes.members[i])
      placement.role_of_node[node] = inventory.role_of_exemplar[*exemplar];
  }
  return placement;
}

stored::Inventory PackInventory(const RoleInventory& inventory, LabelSource source) {
  stored::Inventory packed;
  packed.set_depth(inventory.depth);
  packed.set_radius(inventory.radius);
  packed.set_approximate(inventory.approximate);
  for (const RoleInventory::Role& role : inventory.roles) {
    stored::Inventory::Role& entry = *packed.add_roles();
    entry.set_name(role.name);
    entry.set_nearest(role.nearest);
    entry.set_nearest_distance(role.nearest_distance);
    entry.set_joins(role.joins);
    entry.set_join_radius(role.join_radius);
  }
  *packed.mutable_exemplars() = inventory.MetricOn(source).Pack(inventory.exemplars);
  for (const uint32_t role : inventory.role_of_exemplar) packed.add_role_of_exemplar(role);
  for (const std::string& kind : inventory.kind_of_exemplar) packed.add_kind_of_exemplar(kind);
  for (const std::string& name : inventory.retired_names) packed.add_retired_names(name);
  return packed;
}

absl::StatusOr<RoleInventory> UnpackInventory(const stored::Inventory& packed, LabelSource source) {
  const absl::Status damaged = absl::DataLossError("the saved inventory is not consistent");
  if (packed.depth() > kDeepestLevel || !(packed.radius() >= 0 && packed.radius() <= 1))
    return damaged;
  RoleInventory inventory = {static_cast<int>(packed.depth()), packed.radius(),
                             packed.approximate()};
  for (const stored::Inventory::Role& role : packed.roles()) {
    if (role.nearest() >= static_cast<uint32_t>(packed.roles_size()) ||
        role.joins() > inventory.roles.size() || !CheckName(role.name()).ok())
      return damaged;
    inventory.roles.push_back(
        {role.name(), role.nearest(), role.nearest_distance(), role.joins(), role.join_radius()});
  }
  ASSIGN_OR_RETURN(inventory.exemplars, inventory.MetricOn(source).Unpack(packed.exemplars()));
  for (const uint32_t role : packed.role_of_exemplar()) {
    if (inventory.role_of_exemplar.emplace_back(role) >= inventory.none()) return damaged;
  }
  inventory.kind_of_exemplar.assign(packed.kind_of_exemplar().begin(),
                                    packed.kind_of_exemplar().end());
  inventory.retired_names.assign(packed.retired_names().begin(), packed.retired_names().end());
  if (inventory.role_of_exemplar.size() != inventory.exemplars.size() ||
      inventory.kind_of_exemplar.size() != inventory.exemplars.size())
    return damaged;
  return inventory;
}

std::vector<uint32_t> SavedRoles(const stored::Inventory& packed, const Graph& graph) {
  std::vector<uint32_t> roles(graph.names().limit(), packed.roles_size());
  for (int role = 0; role < packed.roles_size(); ++role) {
    for (const std::string& member : packed.roles(role).members()) {
      if (const NodeId node = graph.names().Find(member); node != kNoNode) roles[node] = role;
    }
  }
  return roles;
}

}  // namespace roledb

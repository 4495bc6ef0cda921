#include "engine/analysis/inventory/fit.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "engine/analysis/inventory/linkage.h"
#include "engine/analysis/roles/profiles.h"
#include "engine/base/hash.h"

namespace roledb {
namespace {

// The reach of a leader, as a share of the radius. The first under which there are few enough is
// taken. After the last, the radius itself grows by steps.
constexpr std::array kLeaderReaches = {0.5, 0.75, 1.0};
constexpr double kRadiusStep = 0.05;
// Points are held against the leaders so far in batches, which grow to this size.
constexpr size_t kLargestLeaderBatch = 4096;

// Hashes of labels that are the same in any store.
class ContentHashes {
 public:
  explicit ContentHashes(const LabelStore& labels) : labels_(labels), hashes_(labels.limit()) {}

  uint64_t Of(LabelId id) {
    if (hashes_[id] != 0) return hashes_[id];
    // A sum does not depend on the order of channels and children, which follows their numbers.
    uint64_t sum = 1;
    for (const Signature::Part& part : labels_[id].parts) {
      uint64_t children = part.degree;
      for (const Child child : labels_[id].ChildrenOf(part))
        children += Of(child.label) * child.count;
      sum += Mixed(children, OfChannel(part.channel));
    }
    return hashes_[id] = Mixed(sum, 0);
  }

 private:
  static uint64_t Mixed(uint64_t value, uint64_t seed) {
    std::array<char, sizeof value> bytes = {};
    for (size_t i = 0; i < bytes.size(); ++i) bytes[i] = static_cast<char>(value >> 8 * i);
    return StableHash({bytes.data(), bytes.size()}, seed);
  }
  uint64_t OfChannel(Channel channel) const {
    const ChannelParts parts = ChannelParts::Of(channel);
    const ChannelScheme& scheme = labels_.scheme();
    return StableHash(scheme.edge_kinds[parts.edge_kind],
                      StableHash(scheme.node_kinds[parts.neighbour_kind],
                                 ChannelParts{parts.direction, parts.tier}.Pack()));
  }

  const LabelStore& labels_;
  std::vector<uint64_t> hashes_;
};

// Sorts the classes of each kind. Those with the most nodes come first, and so become the leaders.
void OrderByContent(const LabelStore& labels, KindClasses& classes) {
  ContentHashes hashes(labels);
  std::vector<std::pair<int64_t, uint64_t>> keys;
  keys.reserve(classes.size());
  for (size_t i = 0; i < classes.size(); ++i)
    keys.emplace_back(-std::ssize(classes.members[i]), hashes.Of(classes.points.top()[i]));
  for (auto& [kind, order] : classes.of_kind)
    std::ranges::sort(order, {}, [&](size_t i) { return keys[i]; });
}

// Makes exemplars of the classes that `choose` picks among those of each kind, and returns them.
using ChooseClasses =
    absl::FunctionRef<absl::StatusOr<std::vector<size_t>>(const std::vector<size_t>&)>;
absl::StatusOr<std::vector<size_t>> SetExemplars(const KindClasses& classes, ChooseClasses choose,
                                                 RoleInventory& inventory) {
  std::vector<size_t> chosen;
  inventory.kind_of_exemplar.clear();
  for (const auto& [kind, order] : classes.of_kind) {
    ASSIGN_OR_RETURN(const std::vector<size_t> some, choose(order));
    chosen.insert(chosen.end(), some.begin(), some.end());
    inventory.kind_of_exemplar.resize(chosen.size(), kind);
  }
  inventory.exemplars = classes.points.Pick(chosen);
  return chosen;
}

// What the tree is built from.
struct Exemplars {
  std::vector<size_t> of_class;  // The exemplar that stands for each class.
  DistanceMatrix distances;
};

absl::StatusOr<Exemplars> AllClasses(const LabelMetric& metric, const LabeledGraph& whole,
                                     const KindClasses& classes, RoleInventory& inventory,
                                     Work& work) {
  ASSIGN_OR_RETURN(Cost cost, metric.EstimateAll(whole, work));
  cost.bytes += DistanceMatrix::Bytes(classes.size());
  RETURN_IF_ERROR(work.AdmitMemory(cost));
  ASSIGN_OR_RETURN(const DistanceMatrix distances, metric.AmongAll(whole, classes.by_label, work));
  const auto every_one = [](const std::vector<size_t>& order) { return order; };
  ASSIGN_OR_RETURN(const std::vector<size_t> order, SetExemplars(classes, every_one, inventory));
  Exemplars all = {std::vector<size_t>(order.size()), DistanceMatrix(order.size())};
  for (size_t i = 0; i < order.size(); ++i) {
    all.of_class[order[i]] = i;
    const std::span<const double> row = distances[classes.label_class[order[i]]];
    for (size_t j = 0; j < order.size(); ++j)
      all.distances[i][j] = row[classes.label_class[order[j]]];
  }
  return all;
}

// Takes the points in `order`, and makes a leader of each that has none within `reach`. It stops as
// soon as there are more than kMostExemplars.
absl::StatusOr<std::vector<size_t>> ChooseLeaders(const LabelStore& labels, const Points& points,
                                                  std::span<const size_t> order, double reach,
                                                  Work& work) {
  ProfileIndex index(labels);
  std::vector<size_t> leaders;
  for (size_t done = 0; done < order.size();) {
    work.Report("roles", static_cast<double>(done), static_cast<double>(order.size()));
    const std::span<const size_t> batch =
        order.subspan(done, std::min({done / 4 + 1, kLargestLeaderBatch, order.size() - done}));
    ASSIGN_OR_RETURN(const auto earlier, index.Nearest(points.Pick(batch), reach, work));
    ProfileIndex of_batch(labels);
    const auto known = static_cast<ptrdiff_t>(leaders.size());
    for (size_t i = 0; i < batch.size(); ++i) {
      if (earlier[i]) continue;
      const Points point = points.Pick(batch.subspan(i, 1));
      ASSIGN_OR_RETURN(const auto recent, of_batch.Nearest(point, reach, work));
      if (recent[0]) continue;
      leaders.push_back(batch[i]);
      if (leaders.size() > kMostExemplars) return leaders;
      of_batch.Add(point);
    }
    index.Add(points.Pick(std::span(leaders).subspan(known)));
    done += batch.size();
  }
  return leaders;
}

// It may widen the radius.
absl::StatusOr<Exemplars> Leaders(const LabelMetric& metric, const KindClasses& classes,
                                  RoleInventory& inventory, Work& work) {
  size_t count = SIZE_MAX;
  for (size_t attempt = 0; count > kMostExemplars; ++attempt) {
    if (attempt >= kLeaderReaches.size())
      inventory.radius = std::min(1.0, std::round(100 * (inventory.radius + kRadiusStep)) / 100);
    const double reach =
        inventory.radius * kLeaderReaches[std::min(attempt, kLeaderReaches.size() - 1)];
    const auto lead = [&](const std::vector<size_t>& order) {
      return ChooseLeaders(metric.labels(), classes.points, order, reach, work);
    };
    ASSIGN_OR_RETURN(const std::vector<size_t> leaders, SetExemplars(classes, lead, inventory));
    count = leaders.size();
  }
  RETURN_IF_ERROR(work.AdmitMemory({0, 2 * DistanceMatrix::Bytes(count)}));
  Exemplars chosen = {{}, DistanceMatrix(count)};
  ASSIGN_OR_RETURN(const auto nearest, NearestExemplars(inventory, metric, classes, true, work));
  for (const std::optional<size_t> leader : nearest) chosen.of_class.push_back(leader.value_or(0));
  ProfileIndex index(metric.labels());
  index.Add(inventory.exemplars);
  RETURN_IF_ERROR(index.Within(inventory.exemplars, HUGE_VAL, work, [&](size_t i, Peer peer) {
    chosen.distances[i][peer.point] = peer.distance;
  }));
  return chosen;
}

// Nodes of different kinds are as far apart as any can be. The exemplars of a kind are adjacent.
void SeparateKinds(std::span<const std::string> kinds, DistanceMatrix& distances) {
  for (size_t i = 0; i < kinds.size(); ++i) {
    const auto [first, last] = std::equal_range(kinds.begin(), kinds.end(), kinds[i]);
    std::ranges::fill(distances[i].first(first - kinds.begin()), 1);
    std::ranges::fill(distances[i].last(kinds.end() - last), 1);
  }
}

// Sets the roles, with their tree, from the joins of the exemplars.
void CutTree(std::span<const Join> joins, std::span<const double> weights, const LabelStore& labels,
             RoleInventory& inventory) {
  std::vector<size_t> group_of(weights.size());
  std::iota(group_of.begin(), group_of.end(), 0);
  // The sum of a layered distance may be rounded to just above 1.
  const auto above = std::ranges::find_if(
      joins, [&](const Join& join) { return std::min(join.distance, 1.0) > inventory.radius; });
  for (auto join = joins.begin(); join != above; ++join) group_of[join->group] = join->into;
  std::vector<size_t> groups;
  std::vector<double> sizes(weights.size());
  for (size_t i = 0; i < group_of.size(); ++i) {
    group_of[i] = group_of[group_of[i]];
    if (group_of[i] == i) groups.push_back(i);
    sizes[group_of[i]] += weights[i];
  }
  std::stable_sort(groups.begin(), groups.end(), [&](size_t a, size_t b) {
    return std::pair(sizes[a], labels[inventory.exemplars.top()[a]].mass) >
           std::pair(sizes[b], labels[inventory.exemplars.top()[b]].mass);
  });
  // For each group, the first of the roles that are in it.
  std::vector<uint32_t> role_of_group(weights.size());
  for (uint32_t role = 0; role < groups.size(); ++role) {
    role_of_group[groups[role]] = role;
    inventory.roles.push_back({.nearest = role, .joins = role});
  }
  for (const size_t group : group_of) inventory.role_of_exemplar.push_back(role_of_group[group]);
  for (auto join = above; join != joins.end(); ++join) {
    const uint32_t first = std::min(role_of_group[join->into], role_of_group[join->group]);
    const uint32_t second = std::max(role_of_group[join->into], role_of_group[join->group]);
    inventory.roles[second].joins = role_of_group[join->into] = first;
    inventory.roles[second].join_radius = std::min(join->distance, 1.0);
  }
}

void FindNearestRoles(const DistanceMatrix& distances, std::span<const double> weights,
                      RoleInventory& inventory) {
  const std::vector<uint32_t>& role_of = inventory.role_of_exemplar;
  std::vector<double> sizes(inventory.roles.size());
  for (size_t i = 0; i < role_of.size(); ++i) sizes[role_of[i]] += weights[i];
  DistanceMatrix sums(sizes.size());
  for (size_t i = 0; i < role_of.size(); ++i) {
    for (size_t j = 0; j < role_of.size(); ++j)
      sums[role_of[i]][role_of[j]] += weights[i] * weights[j] * distances[i][j];
  }
  for (uint32_t own = 0; own < sizes.size(); ++own) {
    RoleInventory::Role& role = inventory.roles[own];
    for (uint32_t other = 0; other < sizes.size(); ++other) {
      const double mean = sums[own][other] / (sizes[own] * sizes[other]);
      if (other == own || (role.nearest != own && mean >= role.nearest_distance)) continue;
      role.nearest = other;
      role.nearest_distance = mean;
    }
  }
}

}  // namespace

absl::StatusOr<InventoryFit> FitInventory(LabelSource source, const LabeledGraph& whole, int depth,
                                          double radius, Work& work) {
  InventoryFit fit = {{.depth = depth, .radius = radius}};
  RoleInventory& inventory = fit.inventory;
  const LabelMetric metric = inventory.MetricOn(source);
  KindClasses classes(metric, whole);
  OrderByContent(metric.labels(), classes);
  inventory.approximate = !AffordsExactDistances(metric.labels(), classes.points);
  ASSIGN_OR_RETURN(Exemplars exemplars, inventory.approximate
                                            ? Leaders(metric, classes, inventory, work)
                                            : AllClasses(metric, whole, classes, inventory, work));
  SeparateKinds(inventory.kind_of_exemplar, exemplars.distances);
  std::vector<double> weights(inventory.exemplars.size());
  for (size_t i = 0; i < classes.size(); ++i)
    weights[exemplars.of_class[i]] += static_cast<double>(classes.members[i].size());
  ASSIGN_OR_RETURN(const std::vector<Join> joins,
                   AverageLinkage(exemplars.distances, weights, work));
  CutTree(joins, weights, metric.labels(), inventory);
  FindNearestRoles(exemplars.distances, weights, inventory);

  fit.placement = {std::vector(whole.graph.names().limit(), inventory.none()),
                   inventory.approximate};
  for (size_t i = 0; i < classes.size(); ++i) {
    for (const NodeId node : classes.members[i])
      fit.placement.role_of_node[node] = inventory.role_of_exemplar[exemplars.of_class[i]];
  }
  return fit;
}

}  // namespace roledb

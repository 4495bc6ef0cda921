#include "engine/analysis/roles/role_model.h"

#include <map>
#include <numeric>

#include "engine/analysis/roles/medoids.h"
#include "engine/base/sorting.h"

namespace roledb {
namespace {

constexpr size_t kMostRolesTried = 10;
// Whether to sample depends on the graph alone, so that every machine finds the same roles.
constexpr size_t kMostClassesUnsampled = 5000;
constexpr size_t kClassesSampled = 1200;

// What nine in ten of the values lie within.
std::string Range(std::vector<size_t> values) {
  const size_t low = NearestRank(values, 0.05);
  const size_t high = NearestRank(values, 0.95);
  return low == high ? absl::StrCat(low) : absl::StrCat(low, "-", high);
}

// A hub is among the 5% of nodes with the most edges, and has four times the usual number.
size_t HubDegree(const Graph& graph, std::span<const NodeId> nodes) {
  std::vector<size_t> degrees;
  for (const NodeId node : nodes) degrees.push_back(graph.Degree(node));
  return std::max({NearestRank(degrees, 0.95), 4 * NearestRank(degrees, 0.5), size_t{6}});
}

std::string DescribeMembers(const Graph& graph, std::span<const NodeId> members, size_t hub) {
  if (members.empty()) return "no members now";
  std::array<std::vector<size_t>, 2> degrees;
  std::vector<size_t> theirs;
  size_t hubs = 0;
  size_t beside_hubs = 0;
  for (const NodeId node : members) {
    hubs += graph.Degree(node) >= hub ? 1 : 0;
    const size_t before = theirs.size();
    for (const Direction direction : {kOut, kIn}) {
      degrees[direction].push_back(graph.Links(node, direction).size());
      for (const Link link : graph.Links(node, direction))
        theirs.push_back(graph.Degree(link.node));
    }
    beside_hubs += std::any_of(theirs.begin() + static_cast<ptrdiff_t>(before), theirs.end(),
                               [&](size_t degree) { return degree >= hub; })
                       ? 1
                       : 0;
  }
  if (theirs.empty()) return "isolated";
  std::string text = graph.directed() ? absl::StrCat("out-degree ", Range(degrees[kOut]),
                                                     ", in-degree ", Range(degrees[kIn]))
                                      : "degree " + Range(degrees[kOut]);
  if (2 * hubs > members.size()) text = "hubs of " + text;
  const size_t usual = NearestRank(theirs, 0.5);
  if (usual == 1) return text + ", attached to leaves";
  if (usual >= hub) return absl::StrCat(text, ", attached to hubs of degree about ", usual);
  return absl::StrCat(text, ", attached to nodes of degree about ", usual,
                      4 * beside_hubs > 3 * members.size() && NearestRank(degrees[kOut], 0.5) <= 5
                          ? " and a hub"
                          : "");
}

std::string Percent(size_t part, size_t whole) {
  return absl::StrCat((200 * part + whole) / (2 * whole), "%");
}

// What kinds the members are, which channels hold their edges, and how heavy those are.
std::string DescribeKinds(const Graph& graph, std::span<const NodeId> members) {
  constexpr size_t kChannelsNamed = 3;
  const ChannelScheme& scheme = *graph.scheme();
  std::map<std::string, size_t> kinds;
  std::map<Channel, size_t> counts;
  std::vector<Tier> tiers;
  for (const NodeId node : members) {
    ++kinds[scheme.node_kinds[graph.KindOf(node)]];
    for (const Direction end : {kOut, kIn}) {
      for (const Link link : graph.Links(node, end)) {
        ++counts[graph.ChannelOf(end, {link.node, link.kind})];
        tiers.push_back(link.tier);
      }
    }
  }
  std::string text;
  for (const auto& [kind, count] : kinds) {
    if (!kind.empty() && 2 * count > members.size())
      absl::StrAppend(&text, "; ", Percent(count, members.size()), " are ",
                      WithKind("nodes", kind));
  }
  if (tiers.empty()) return text;
  std::vector<std::pair<Channel, size_t>> channels(counts.begin(), counts.end());
  std::sort(channels.begin(), channels.end(), [&](const auto& a, const auto& b) {
    return a.second != b.second ? a.second > b.second : scheme.NameOrder(a.first, b.first);
  });
  const bool has_kinds = scheme.edge_kinds.size() > 1 || scheme.node_kinds.size() > 1;
  for (size_t i = 0; has_kinds && i < std::min(kChannelsNamed, channels.size()); ++i) {
    const auto [channel, count] = channels[i];
    if (i > 0 && 10 * count < tiers.size()) break;
    absl::StrAppend(&text, i == 0 ? "; " : ", ", Percent(count, tiers.size()), " ",
                    scheme.Describe(channel));
  }
  if (!scheme.weighted()) return text;
  const Tier usual = NearestRank(tiers, 0.5);
  return absl::StrCat(text, "; the median edge weighs ",
                      usual == 0 ? "under " + WeightText(scheme.steps[0])
                                 : WeightText(scheme.StepOf(usual)) + " or more");
}

}  // namespace

absl::StatusOr<stored::RoleModel> FindRoles(const LabelMetric& metric, const LabeledGraph& whole,
                                            const Classes& classes, size_t k, Work& work,
                                            size_t sample_size) {
  stored::RoleModel model;
  model.set_depth(metric.depth());
  model.set_sampled(sample_size > 0 || classes.size() > kMostClassesUnsampled);
  Points points = metric.Of(whole, FirstMembers(classes));
  std::vector<double> weights;
  DistanceMatrix distances;
  if (model.sampled()) {
    const Sample sample =
        SampleClasses(whole.graph, classes, sample_size > 0 ? sample_size : kClassesSampled);
    points = points.Pick(sample.classes);
    weights = sample.weights;
    ASSIGN_OR_RETURN(distances, metric.Among(points, work));
  } else {
    for (const std::vector<NodeId>& members : classes.members)
      weights.push_back(static_cast<double>(members.size()));
    ASSIGN_OR_RETURN(distances, metric.AmongAll(whole, classes, work));
  }
  Clustering best;
  if (const size_t size = points.size(); size > 0) {
    ASSIGN_OR_RETURN(best, Cluster(distances, weights, std::min(size, k == 0 ? 2 : k),
                                   std::min(size, k == 0 ? kMostRolesTried : k), work));
  }
  std::sort(best.medoids.begin(), best.medoids.end(), [&](size_t a, size_t b) {
    return std::pair(metric.labels()[points.top()[b]].mass, a) <
           std::pair(metric.labels()[points.top()[a]].mass, b);
  });
  *model.mutable_medoids() = metric.Pack(points.Pick(best.medoids));
  for (size_t i = 0; i < best.medoids.size(); ++i) model.add_names();
  model.set_silhouette(best.silhouette);
  return model;
}

absl::StatusOr<Cost> EstimateRoles(const LabelMetric& metric, const LabeledGraph& whole,
                                   const Classes& classes, size_t k, const Work& work) {
  const Points points = metric.Of(whole, FirstMembers(classes));
  const Sample sample = SampleClasses(whole.graph, classes, kClassesSampled);
  // Medoids are ordinary nodes, so a few sampled ones stand in for them.
  std::vector<size_t> some(std::min(sample.classes.size(), k == 0 ? kMostRolesTried / 2 : k));
  for (size_t i = 0; i < some.size(); ++i)
    some[i] = sample.classes[(2 * i + 1) * sample.classes.size() / (2 * some.size())];
  ASSIGN_OR_RETURN(const Cost assigning, metric.EstimateBetween(points.Pick(some), points, work));
  const Points sampled = points.Pick(sample.classes);
  ASSIGN_OR_RETURN(const Cost finding, classes.size() > kMostClassesUnsampled
                                           ? metric.EstimateBetween(sampled, sampled, work)
                                           : metric.EstimateAll(whole, work));
  return Then(finding, assigning);
}

absl::StatusOr<Cost> EstimateAssigning(const LabelMetric& metric, const stored::RoleModel& model,
                                       const Points& points, const Work& work) {
  ASSIGN_OR_RETURN(const Points medoids, metric.Unpack(model.medoids()));
  return metric.EstimateBetween(medoids, points, work);
}

absl::StatusOr<std::vector<Membership>> AssignRoles(const LabelMetric& metric,
                                                    const stored::RoleModel& model,
                                                    const Points& points, Work& work) {
  ASSIGN_OR_RETURN(const Points medoids, metric.Unpack(model.medoids()));
  if (medoids.size() != static_cast<size_t>(model.names_size()))
    return absl::DataLossError("the stored roles are not consistent");
  std::vector<Membership> memberships(points.size(), {0, 2});
  constexpr size_t kMedoidsAtOnce = 32;
  for (size_t first = 0; first < medoids.size(); first += kMedoidsAtOnce) {
    std::vector<size_t> roles(std::min(kMedoidsAtOnce, medoids.size() - first));
    std::iota(roles.begin(), roles.end(), first);
    ASSIGN_OR_RETURN(const std::vector<double> cells,
                     metric.Between(medoids.Pick(roles), points, work));
    for (size_t cell = 0; cell < cells.size(); ++cell) {
      Membership& best = memberships[cell % points.size()];
      if (cells[cell] < best.relative)
        best = {static_cast<uint32_t>(first + cell / points.size()), cells[cell]};
    }
  }
  return memberships;
}

bool HasNames(const stored::RoleModel& model) {
  return std::any_of(model.names().begin(), model.names().end(),
                     [](const std::string& name) { return !name.empty(); });
}

std::string RoleName(const stored::RoleModel& model, size_t role) {
  const std::string& name = model.names(static_cast<int>(role));
  return name.empty() ? absl::StrCat(role + 1) : name;
}

std::vector<v1::Role> DescribeRoles(const stored::RoleModel& model, const Graph& graph,
                                    const Classes& classes,
                                    std::span<const Membership> memberships) {
  std::vector<v1::Role> roles(model.names_size());
  std::vector<std::vector<NodeId>> members(roles.size());
  std::vector<double> nearest(roles.size(), 2);
  for (size_t i = 0; i < classes.size(); ++i) {
    const auto [role, relative] = memberships[i];
    members[role].insert(members[role].end(), classes.members[i].begin(), classes.members[i].end());
    if (relative >= nearest[role]) continue;
    nearest[role] = relative;
    roles[role].set_example(graph.names()[classes.members[i][0]]);
  }
  const size_t hub = classes.nodes.empty() ? 0 : HubDegree(graph, classes.nodes);
  for (size_t role = 0; role < roles.size(); ++role) {
    roles[role].set_number(role + 1);
    roles[role].set_name(RoleName(model, role));
    roles[role].set_size(members[role].size());
    roles[role].set_description(DescribeMembers(graph, members[role], hub) +
                                DescribeKinds(graph, members[role]));
  }
  return roles;
}

}  // namespace roledb

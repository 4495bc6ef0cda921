#include "engine/analysis/drift/details.h"

#include <map>

#include "engine/analysis/embedding/scaling.h"
#include "engine/analysis/explanation.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

constexpr size_t kPassingRoles = 6;
constexpr size_t kMapSample = 300;
constexpr size_t kNamesListed = 12;
constexpr uint32_t kTermsListed = 5;
constexpr int kLookalikes = 3;

// A detail that is too costly is left out.
absl::Status IfAffordable(const absl::Status& status) {
  return absl::IsResourceExhausted(status) ? absl::OkStatus() : status;
}

// Returns how many different names there are.
size_t ListHeaviest(const Graph& graph, std::vector<std::string> names,
                    google::protobuf::RepeatedPtrField<std::string>& out) {
  const auto degree = [&](const std::string& name) {
    return graph.Degree(graph.names().Find(name));
  };
  std::sort(names.begin(), names.end(), [&](const std::string& a, const std::string& b) {
    return degree(a) != degree(b) ? degree(a) > degree(b) : NodeIdLess(a, b);
  });
  names.erase(std::unique(names.begin(), names.end()), names.end());
  out.Add(names.begin(),
          names.begin() + static_cast<ptrdiff_t>(std::min(kNamesListed, names.size())));
  return names.size();
}

}  // namespace

DriftDetails::Searchable::Searchable(LabeledGraph& whole, int depth)
    : whole(whole), classes(whole, depth), index(MemoryMassIndex(whole, depth)) {}

absl::Status DriftDetails::SetRoles(std::optional<stored::RoleModel> stored,
                                    v1::DriftReply& reply) {
  const int depth = stored ? static_cast<int>(stored->depth()) : graphs_.depth;
  const LabelMetric metric({graphs_.after.labels}, depth, v1::METRIC_RELATIVE);
  role_classes_ = std::make_unique<Classes>(graphs_.after, depth);
  if (stored) {
    model_ = *std::move(stored);
  } else {
    ASSIGN_OR_RETURN(
        model_, FindRoles(metric, graphs_.after, *role_classes_, kPassingRoles, work_, kMapSample));
  }
  ASSIGN_OR_RETURN(
      memberships_,
      AssignRoles(metric, model_, metric.Of(graphs_.after, FirstMembers(*role_classes_)), work_));
  for (v1::Role& role : DescribeRoles(model_, graphs_.after.graph, *role_classes_, memberships_))
    *reply.add_roles() = std::move(role);
  return absl::OkStatus();
}

uint32_t DriftDetails::NewRole(NodeId node) const {
  return memberships_[role_classes_->of_label[graphs_.after.labeling.Of(
                          node, static_cast<int>(model_.depth()))]]
      .role;
}

absl::StatusOr<std::vector<Membership>> DriftDetails::OldRoles(std::span<const NodeId> nodes) {
  const auto depth = static_cast<int>(model_.depth());
  std::vector<LabelId> labels;
  for (const NodeId node : nodes) labels.push_back(graphs_.OldLabel(node, depth));
  return AssignRoles(LabelMetric({graphs_.after.labels}, depth, v1::METRIC_RELATIVE), model_,
                     {{std::move(labels)}}, work_);
}

absl::Status DriftDetails::NameRoles(std::span<const NodeId> nodes,
                                     std::span<v1::DriftEntry> entries) {
  ASSIGN_OR_RETURN(const std::vector<Membership> old, OldRoles(nodes));
  for (size_t i = 0; i < nodes.size(); ++i) {
    entries[i].set_role_before(RoleName(model_, old[i].role));
    entries[i].set_role_after(RoleName(model_, NewRole(nodes[i])));
  }
  return absl::OkStatus();
}

absl::Status DriftDetails::AddTransitions(v1::DriftReply& reply) {
  const auto depth = static_cast<int>(model_.depth());
  std::vector<NodeId> moved;
  for (const NodeId node : role_classes_->nodes) {
    if (graphs_.InBoth(node) &&
        graphs_.OldLabel(node, depth) != graphs_.after.labeling.Of(node, depth))
      moved.push_back(node);
  }
  ASSIGN_OR_RETURN(const std::vector<Membership> old, OldRoles(moved));
  std::map<std::pair<uint32_t, uint32_t>, uint32_t> counts;
  for (size_t i = 0; i < moved.size(); ++i) {
    if (old[i].role != NewRole(moved[i])) ++counts[{old[i].role, NewRole(moved[i])}];
  }
  for (const auto& [roles, count] : counts) {
    v1::DriftReply::Transition& transition = *reply.add_transitions();
    transition.set_from_role(roles.first + 1);
    transition.set_to_role(roles.second + 1);
    transition.set_nodes(count);
  }
  return absl::OkStatus();
}

absl::Status DriftDetails::AddMap(std::span<const NodeId> nodes, std::span<v1::DriftEntry> entries,
                                  v1::DriftReply& reply) {
  LabeledGraph& after = graphs_.after;
  const LabelMetric metric({graphs_.after.labels}, graphs_.depth, v1::METRIC_LAYERED);
  if (after_ == nullptr) after_ = std::make_unique<Searchable>(after, graphs_.depth);
  const std::vector<NodeId> anchors = SampleClasses(after.graph, after_->classes, kMapSample).nodes;
  // The drifted nodes may have gone where no other is, so they shape the map too, unless they are
  // hubs, which are slow to compare with each other.
  Points ends = metric.Of(after, nodes);
  for (size_t level = 0; level < ends.levels.size(); ++level) {
    for (const NodeId node : nodes)
      ends.levels[level].push_back(graphs_.OldLabel(node, static_cast<int>(level)));
  }
  std::vector<size_t> light;
  for (size_t i = 0; i < ends.size(); ++i) {
    if (metric.labels()[ends.levels[0][i]].mass <= 300) light.push_back(i);
  }
  Points points = metric.Of(after, anchors);
  points.Append(ends.Pick(light));
  ASSIGN_OR_RETURN(DistanceMatrix distances, metric.Among(points, work_));
  ASSIGN_OR_RETURN(const Scaling map,
                   Scale(std::move(distances), std::vector<double>(points.size(), 1), 2, work_));
  for (size_t i = 0; i < anchors.size(); ++i) {
    v1::DriftReply::MapPoint& point = *reply.add_map();
    point.set_node(after.graph.names()[anchors[i]]);
    point.set_role(NewRole(anchors[i]) + 1);
    point.mutable_position()->set_x(map.coordinates[2 * i]);
    point.mutable_position()->set_y(map.coordinates[2 * i + 1]);
  }
  ASSIGN_OR_RETURN(const std::vector<double> cells, metric.Between(ends, points, work_));
  for (size_t i = 0; i < ends.size(); ++i) {
    v1::DriftEntry::Details& details = *entries[i % nodes.size()].mutable_details();
    v1::Position& position =
        i < nodes.size() ? *details.mutable_after() : *details.mutable_before();
    std::array<double, 2> place = {map.origin[0], map.origin[1]};
    for (size_t j = 0; j < points.size(); ++j)
      PullToward(j, std::pow(cells[i * points.size() + j], 2), map.pull, place);
    position.set_x(place[0]);
    position.set_y(place[1]);
  }
  return absl::OkStatus();
}

absl::Status DriftDetails::AddLookalikes(Searchable& graph, NodeId node,
                                         google::protobuf::RepeatedPtrField<v1::Neighbour>& out) {
  const NearestQuery query = {.label = graph.whole.labeling.Of(node, graphs_.depth),
                              .nodes = kLookalikes,
                              .relative = true};
  ASSIGN_OR_RETURN(const NearestResult found,
                   FindNearest({graph.whole.labels}, graphs_.depth, *graph.index, query, work_));
  const Names& names = graph.whole.graph.names();
  const auto holders_of = [&](LabelId label, size_t limit) {
    return graph.classes.HoldersOf(label, limit, names);
  };
  ASSIGN_OR_RETURN(const std::vector<NearNode> nearest,
                   NearestNodes(found.labels, query, names[node], holders_of));
  for (const NearNode& near : nearest) {
    v1::Neighbour neighbour;
    neighbour.set_node(near.node);
    if (!SetGap(near.gap, graphs_.depth, neighbour).ok()) break;
    *out.Add() = std::move(neighbour);
  }
  return absl::OkStatus();
}

absl::Status DriftDetails::AddDetails(NodeId node, const OwnChange* change,
                                      std::span<const NodeId> followers,
                                      v1::DriftEntry::Details& details) {
  if (change != nullptr) {
    details.set_neighbours_gained(
        ListHeaviest(graphs_.after.graph, change->gained, *details.mutable_gained()));
    details.set_neighbours_lost(
        ListHeaviest(graphs_.before.graph, change->lost, *details.mutable_lost()));
  }
  for (const NodeId follower : followers.first(std::min(kNamesListed, followers.size())))
    details.add_followers(graphs_.after.graph.names()[follower]);
  const NodeId old = graphs_.old_node[node];
  MemoryLabels before(graphs_.before);
  MemoryLabels after(graphs_.after);
  const auto terms = ExplainDistance({graphs_.after.labels}, graphs_.depth, {&before, old},
                                     {&after, node}, {1, kTermsListed}, work_);
  RETURN_IF_ERROR(IfAffordable(terms.status()));
  for (const v1::Term& term : terms.value_or(std::vector<v1::Term>())) {
    if (term.cost() > 0) *details.add_terms() = term;
  }
  if (before_ == nullptr) before_ = std::make_unique<Searchable>(graphs_.before, graphs_.depth);
  if (after_ == nullptr) after_ = std::make_unique<Searchable>(graphs_.after, graphs_.depth);
  RETURN_IF_ERROR(IfAffordable(AddLookalikes(*before_, old, *details.mutable_resembled())));
  return IfAffordable(AddLookalikes(*after_, node, *details.mutable_resembles()));
}

}  // namespace roledb

#include "engine/analysis/drift/portrait.h"

#include <map>

#include "engine/analysis/explanation.h"
#include "engine/analysis/scaling.h"
#include "engine/query/mass_index.h"
#include "engine/text.h"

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

void ListHeaviest(const Graph& graph, std::vector<std::string> names,
                  google::protobuf::RepeatedPtrField<std::string>& out) {
  const auto degree = [&](const std::string& name) {
    return graph.Degree(graph.names().Find(name));
  };
  std::sort(names.begin(), names.end(), [&](const std::string& a, const std::string& b) {
    return degree(a) != degree(b) ? degree(a) > degree(b) : NodeIdLess(a, b);
  });
  out.Add(names.begin(),
          names.begin() + static_cast<ptrdiff_t>(std::min(kNamesListed, names.size())));
}

}  // namespace

Portraitist::Searchable::Searchable(LabeledGraph& whole, int depth)
    : whole(whole), classes(whole, depth), index(MemoryMassIndex(whole, depth)) {}

absl::Status Portraitist::SetRoles(std::optional<stored::RoleModel> stored, v1::DriftReply& reply) {
  const int depth = stored ? static_cast<int>(stored->depth()) : graphs_.depth;
  const Space space({graphs_.after.labels}, depth, v1::METRIC_RELATIVE);
  role_classes_ = std::make_unique<Classes>(graphs_.after, depth);
  if (stored) {
    model_ = *std::move(stored);
  } else {
    ASSIGN_OR_RETURN(
        model_, FindRoles(space, graphs_.after, *role_classes_, kPassingRoles, work_, kMapSample));
  }
  ASSIGN_OR_RETURN(
      memberships_,
      AssignRoles(space, model_, space.Of(graphs_.after, FirstMembers(*role_classes_)), work_));
  for (v1::Role& role : DescribeRoles(model_, graphs_.after.graph, *role_classes_, memberships_))
    *reply.add_roles() = std::move(role);
  return absl::OkStatus();
}

uint32_t Portraitist::NewRole(NodeId node) const {
  return memberships_[role_classes_->of_label[graphs_.after.labeling.Of(
                          node, static_cast<int>(model_.depth()))]]
      .role;
}

absl::StatusOr<std::vector<Membership>> Portraitist::OldRoles(std::span<const NodeId> nodes) {
  const auto depth = static_cast<int>(model_.depth());
  std::vector<LabelId> labels;
  for (const NodeId node : nodes) labels.push_back(graphs_.OldLabel(node, depth));
  return AssignRoles(Space({graphs_.after.labels}, depth, v1::METRIC_RELATIVE), model_,
                     {{std::move(labels)}}, work_);
}

absl::Status Portraitist::NameRoles(std::span<const NodeId> nodes,
                                    std::span<v1::DriftEntry> entries) {
  ASSIGN_OR_RETURN(const std::vector<Membership> old, OldRoles(nodes));
  for (size_t i = 0; i < nodes.size(); ++i) {
    entries[i].set_role_before(RoleName(model_, old[i].role));
    entries[i].set_role_after(RoleName(model_, NewRole(nodes[i])));
  }
  return absl::OkStatus();
}

absl::Status Portraitist::AddTransitions(v1::DriftReply& reply) {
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

absl::Status Portraitist::AddMap(std::span<const NodeId> nodes, std::span<v1::DriftEntry> entries,
                                 v1::DriftReply& reply) {
  LabeledGraph& after = graphs_.after;
  const Space space({graphs_.after.labels}, graphs_.depth, v1::METRIC_LAYERED);
  if (after_ == nullptr) after_ = std::make_unique<Searchable>(after, graphs_.depth);
  std::vector<NodeId> anchors;
  for (const size_t index : SampleClasses(after.graph, after_->classes, kMapSample).classes)
    anchors.push_back(after_->classes.members[index][0]);
  // The drifted nodes may have gone where no other is, so they shape the map too, unless they are
  // hubs, which are slow to compare with each other.
  Points ends = space.Of(after, nodes);
  for (size_t level = 0; level < ends.levels.size(); ++level) {
    for (const NodeId node : nodes)
      ends.levels[level].push_back(graphs_.OldLabel(node, static_cast<int>(level)));
  }
  std::vector<size_t> light;
  for (size_t i = 0; i < ends.size(); ++i) {
    if (space.labels()[ends.levels[0][i]].mass <= 300) light.push_back(i);
  }
  Points points = space.Of(after, anchors);
  points.Append(ends.Pick(light));
  ASSIGN_OR_RETURN(Square distances, space.Among(points, work_));
  ASSIGN_OR_RETURN(const Scaling map,
                   Scale(std::move(distances), std::vector<double>(points.size(), 1), 2, work_));
  for (size_t i = 0; i < anchors.size(); ++i) {
    v1::DriftReply::MapPoint& point = *reply.add_map();
    point.set_node(after.graph.names()[anchors[i]]);
    point.set_role(NewRole(anchors[i]) + 1);
    point.mutable_position()->set_x(map.coordinates[2 * i]);
    point.mutable_position()->set_y(map.coordinates[2 * i + 1]);
  }
  ASSIGN_OR_RETURN(const std::vector<double> cells, space.Between(ends, points, work_));
  for (size_t i = 0; i < ends.size(); ++i) {
    v1::DriftEntry::Details& details = *entries[i % nodes.size()].mutable_details();
    v1::Position& position =
        i < nodes.size() ? *details.mutable_after() : *details.mutable_before();
    std::array<double, 2> place = {map.origin[0], map.origin[1]};
    for (size_t cell = 0; cell < 2 * points.size(); ++cell)
      place[cell % 2] += map.pull[cell] * std::pow(cells[i * points.size() + cell / 2], 2);
    position.set_x(place[0]);
    position.set_y(place[1]);
  }
  return absl::OkStatus();
}

absl::Status Portraitist::AddLookalikes(Searchable& graph, NodeId node,
                                        google::protobuf::RepeatedPtrField<v1::Neighbour>& out) {
  const NearestQuery query = {.label = graph.whole.labeling.Of(node, graphs_.depth),
                              .nodes = kLookalikes,
                              .relative = true};
  ASSIGN_OR_RETURN(const NearestResult found,
                   FindNearest({graph.whole.labels}, graphs_.depth, *graph.index, query, work_));
  std::vector<std::pair<Gap, NodeId>> near;
  for (const NearLabel& label : found.labels) {
    const std::span<const NodeId> members =
        graph.classes.members[graph.classes.of_label[label.label]];
    for (const NodeId other : members.first(std::min<size_t>(members.size(), kLookalikes + 1))) {
      if (other != node) near.emplace_back(label.gap, other);
    }
  }
  const GapLess less = {true};
  const Names& names = graph.whole.graph.names();
  std::sort(near.begin(), near.end(), [&](const auto& a, const auto& b) {
    return less(a.first, b.first) ||
           (!less(b.first, a.first) && NodeIdLess(names[a.second], names[b.second]));
  });
  for (const auto& [gap, other] : near) {
    if (out.size() == kLookalikes || gap.distance > static_cast<uint64_t>(kMaxMass)) break;
    v1::Neighbour& neighbour = *out.Add();
    neighbour.set_node(names[other]);
    neighbour.set_distance(static_cast<int64_t>(gap.distance));
    neighbour.set_relative(gap.Relative());
  }
  return absl::OkStatus();
}

absl::Status Portraitist::AddDetails(NodeId node, const OwnChange* change,
                                     std::span<const NodeId> followers,
                                     v1::DriftEntry::Details& details) {
  if (change != nullptr) {
    ListHeaviest(graphs_.after.graph, change->gained, *details.mutable_gained());
    ListHeaviest(graphs_.before.graph, change->lost, *details.mutable_lost());
  }
  for (const NodeId follower : followers.first(std::min(kNamesListed, followers.size())))
    details.add_followers(graphs_.after.graph.names()[follower]);
  const NodeId old = graphs_.old_node[node];
  const auto terms = ExplainDistance({graphs_.after.labels}, graphs_.depth, {&graphs_.before, old},
                                     {&graphs_.after, node}, {1, kTermsListed}, work_);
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

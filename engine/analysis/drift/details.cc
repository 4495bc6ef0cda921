#include "engine/analysis/drift/details.h"

#include "engine/analysis/embedding/scaling.h"
#include "engine/analysis/explanation.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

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

absl::Status DriftDetails::AddMap(std::span<const NodeId> nodes,
                                  std::span<const uint32_t> role_of_node,
                                  std::span<v1::DriftEntry> entries, v1::DriftReply& reply) {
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
    point.set_role(role_of_node[anchors[i]] + 1);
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

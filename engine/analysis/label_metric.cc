#include "engine/analysis/label_metric.h"

#include <map>

#include "engine/base/hash.h"
#include "engine/distance/metric.h"
#include "engine/distance/rectangle.h"
#include "engine/distance/table_builder.h"
#include "engine/labels/label_set.h"

namespace roledb {

Points Points::Pick(std::span<const size_t> indices) const {
  Points picked;
  for (const std::vector<LabelId>& level : levels) {
    std::vector<LabelId>& labels = picked.levels.emplace_back();
    for (const size_t index : indices) labels.push_back(level[index]);
  }
  return picked;
}

void Points::Append(const Points& more) {
  for (size_t i = 0; i < levels.size(); ++i)
    levels[i].insert(levels[i].end(), more.levels[i].begin(), more.levels[i].end());
}

Points LabelMetric::Of(const LabeledGraph& whole, std::span<const NodeId> nodes) const {
  Points points;
  for (int level = first_level(); level <= depth_; ++level) {
    std::vector<LabelId>& labels = points.levels.emplace_back();
    for (const NodeId node : nodes) labels.push_back(whole.labeling.Of(node, level));
    if (&whole.labels != &source_.labels) labels = source_.labels.Import(whole.labels, labels);
  }
  return points;
}

double LabelMetric::Part(Mass a, Mass b, Mass overlap) const {
  const Gap gap(a, b, overlap);
  if (metric_ == v1::METRIC_AUTOMORPHIC) return static_cast<double>(gap.distance);
  return gap.Relative() / (depth_ - first_level() + 1);
}

absl::StatusOr<std::vector<double>> LabelMetric::Between(const Points& rows, const Points& columns,
                                                         Work& work) const {
  std::vector<double> cells(rows.size() * columns.size());
  for (size_t i = 0; i < rows.levels.size(); ++i) {
    std::vector<Mass> masses;
    for (const LabelId label : columns.levels[i]) masses.push_back(labels()[label].mass);
    RETURN_IF_ERROR(
        VisitOverlaps(source_, first_level() + static_cast<int>(i), rows.levels[i],
                      columns.levels[i], work, [&](size_t row, std::span<const Mass> overlaps) {
                        const Mass own = labels()[rows.levels[i][row]].mass;
                        for (size_t j = 0; j < masses.size(); ++j)
                          cells[row * masses.size() + j] += Part(own, masses[j], overlaps[j]);
                      }));
  }
  return cells;
}

absl::StatusOr<DistanceMatrix> LabelMetric::Among(const Points& points, Work& work) const {
  RETURN_IF_ERROR(work.AdmitMemory({0, 2 * DistanceMatrix::Bytes(points.size())}));
  ASSIGN_OR_RETURN(const std::vector<double> cells, Between(points, points, work));
  DistanceMatrix distances(points.size());
  std::copy(cells.begin(), cells.end(), distances[0].data());
  return distances;
}

absl::StatusOr<Cost> LabelMetric::EstimateAll(const LabeledGraph& whole, const Work& work) const {
  ASSIGN_OR_RETURN(const TablePlan plan,
                   TablePlan::Make(source_, whole.labeling, depth_, first_level()));
  Cost cost = plan.Estimate(work.threads());
  cost.bytes += DistanceMatrix::Bytes(whole.labeling.counts()[depth_] + 1);
  return cost;
}

absl::StatusOr<DistanceMatrix> LabelMetric::AmongAll(const LabeledGraph& whole,
                                                     const Classes& classes, Work& work) const {
  ASSIGN_OR_RETURN(TablePlan plan, TablePlan::Make(source_, whole.labeling, depth_, first_level()));
  plan.Prepare(labels());
  const Points points = Of(whole, FirstMembers(classes));
  DistanceMatrix distances(points.size());
  RETURN_IF_ERROR(
      TableBuilder().RunInMemory(plan, source_, work, [&](int level, const OverlapMatrix& matrix) {
        if (level < first_level()) return absl::OkStatus();
        std::vector<std::pair<int32_t, Mass>> places;
        for (const LabelId label : points.levels[level - first_level()])
          places.emplace_back(plan.RowOf(label), labels()[label].mass);
        return work.ParallelFor(places.size(), [&](size_t i) {
          const std::span<double> row = distances[i];
          for (size_t j = 0; j < row.size(); ++j)
            row[j] += Part(places[i].second, places[j].second,
                           matrix.At(places[i].first, places[j].first));
        });
      }));
  return distances;
}

absl::StatusOr<Cost> LabelMetric::EstimateBetween(const Points& rows, const Points& columns,
                                                  const Work& work) const {
  Cost all;
  for (size_t i = 0; i < rows.levels.size(); ++i) {
    ASSIGN_OR_RETURN(const Cost level,
                     EstimateOverlaps(source_, first_level() + static_cast<int>(i), rows.levels[i],
                                      columns.levels[i], work));
    all = Then(all, level);
  }
  return all;
}

stored::LabelSet LabelMetric::Pack(const Points& points) const {
  std::vector<LabelId> roots;
  for (const std::vector<LabelId>& level : points.levels)
    roots.insert(roots.end(), level.begin(), level.end());
  return PackLabels(labels(), roots);
}

absl::StatusOr<Points> LabelMetric::Unpack(const stored::LabelSet& packed) const {
  ASSIGN_OR_RETURN(const std::vector<LabelId> roots, UnpackLabels(packed, source_.labels));
  Points points;
  points.levels.resize(depth_ - first_level() + 1);
  const size_t count = roots.size() / points.levels.size();
  for (size_t i = 0; i < roots.size(); ++i) {
    if (roots.size() % points.levels.size() != 0 ||
        (roots[i] != kEmptyLabel &&
         labels()[roots[i]].level != first_level() + static_cast<int>(i / count))) {
      return absl::DataLossError("the stored labels are on the wrong levels");
    }
    points.levels[i / count].push_back(roots[i]);
  }
  return points;
}

std::vector<NodeId> FirstMembers(const Classes& classes) {
  std::vector<NodeId> nodes;
  nodes.reserve(classes.members.size());
  for (const std::vector<NodeId>& members : classes.members) nodes.push_back(members[0]);
  return nodes;
}

Sample SampleClasses(const Graph& graph, const Classes& classes, size_t count) {
  constexpr size_t kLargestSampledDegree = 1000;
  std::vector<std::tuple<bool, uint64_t, uint32_t>> order;
  for (size_t rank = 0; rank < classes.nodes.size(); ++rank) {
    const NodeId node = classes.nodes[rank];
    order.emplace_back(graph.Degree(node) > kLargestSampledDegree, StableHash(graph.names()[node]),
                       classes.of_rank[rank]);
  }
  std::sort(order.begin(), order.end());
  std::map<size_t, double> drawn;
  for (size_t i = 0; i < order.size() && drawn.size() < count; ++i) ++drawn[std::get<2>(order[i])];
  Sample sample;
  for (const auto& [index, weight] : drawn) {
    sample.classes.push_back(index);
    sample.nodes.push_back(classes.members[index][0]);
    sample.weights.push_back(weight);
  }
  return sample;
}

}  // namespace roledb

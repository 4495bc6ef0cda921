// Nodes as points under a metric with real values.

#ifndef ROLEDB_ENGINE_ANALYSIS_LABEL_METRIC_H_
#define ROLEDB_ENGINE_ANALYSIS_LABEL_METRIC_H_

#include "engine/analysis/rolesim.h"
#include "engine/distance/stored_cells.h"
#include "engine/labels/classes.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {

// For each level that a metric looks at, lowest first, the label of each point.
struct Points {
  std::vector<std::vector<LabelId>> levels;

  size_t size() const { return levels.back().size(); }
  // The labels on the depth, which determine the others.
  const std::vector<LabelId>& top() const { return levels.back(); }
  Points Pick(std::span<const size_t> indices) const;
  void Append(const Points& more);
};

// The automorphic, relative or layered distance at one depth, between the labels of one store.
class LabelMetric {
 public:
  LabelMetric(LabelSource source, int depth, v1::Metric metric)
      : source_(source), depth_(depth), metric_(metric) {}

  int depth() const { return depth_; }
  v1::Metric kind() const { return metric_; }
  const LabelStore& labels() const { return source_.labels; }
  LabelMetric AtDepth(int depth) const { return {source_, depth, metric_}; }

  // `whole` may have a store of its own, whose labels are then copied.
  Points Of(const LabeledGraph& whole, std::span<const NodeId> nodes) const;

  // The distance of each of `rows` to each of `columns`, row by row.
  absl::StatusOr<std::vector<double>> Between(const Points& rows, const Points& columns,
                                              Work& work) const;
  absl::StatusOr<DistanceMatrix> Among(const Points& points, Work& work) const;
  // The same for the classes of the graph that owns the store, from the table of all pairs.
  absl::StatusOr<DistanceMatrix> AmongAll(const LabeledGraph& whole, const Classes& classes,
                                          Work& work) const;
  absl::StatusOr<Cost> EstimateAll(const LabeledGraph& whole, const Work& work) const;
  absl::StatusOr<Cost> EstimateBetween(const Points& rows, const Points& columns,
                                       const Work& work) const;

  // Points with everything below them, so that they outlive their graph.
  stored::LabelSet Pack(const Points& points) const;
  // DATA_LOSS if `packed` is not such points of this metric.
  absl::StatusOr<Points> Unpack(const stored::LabelSet& packed) const;

 private:
  int first_level() const { return metric_ == v1::METRIC_LAYERED ? 0 : depth_; }
  // One level's part of a distance.
  double Part(Mass a, Mass b, Mass overlap) const;

  LabelSource source_;
  int depth_;
  v1::Metric metric_;
};

// The first node of each class.
std::vector<NodeId> FirstMembers(const Classes& classes);

// Classes of about `count` nodes drawn by a hash of their ids, and how many of those each has. The
// same graph gives the same sample. The largest hubs, whose rows are slow, are left out.
struct Sample {
  std::vector<size_t> classes;
  std::vector<NodeId> nodes;  // The first of each class.
  std::vector<double> weights;
};
Sample SampleClasses(const Graph& graph, const Classes& classes, size_t count);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_LABEL_METRIC_H_

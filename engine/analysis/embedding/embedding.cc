#include "engine/analysis/embedding/embedding.h"

#include <cmath>
#include <numeric>

#include "engine/analysis/embedding/scaling.h"

namespace roledb {
namespace {

size_t AnchorsAtOnce(size_t points) {
  constexpr size_t kDistancesAtOnce = 12 << 20;
  return std::max<size_t>(1, kDistancesAtOnce / std::max<size_t>(1, points));
}

absl::StatusOr<Embedding> Fit(const LabelMetric& metric, DistanceMatrix distances,
                              std::span<const double> weights, EmbeddingOptions options,
                              Work& work) {
  for (size_t i = 0; options.square_root && i < distances.size(); ++i) {
    for (double& cell : distances[i]) cell = std::sqrt(cell);
  }
  ASSIGN_OR_RETURN(Scaling scaling, Scale(std::move(distances), weights, options.dimensions, work));
  stored::Embedding fit;
  fit.set_depth(metric.depth());
  fit.set_metric(metric.kind());
  fit.set_square_root(options.square_root);
  fit.mutable_coordinates()->Add(scaling.coordinates.begin(), scaling.coordinates.end());
  fit.mutable_pull()->Add(scaling.pull.begin(), scaling.pull.end());
  fit.mutable_origin()->Add(scaling.origin.begin(), scaling.origin.end());
  fit.mutable_explained()->Add(scaling.explained.begin(), scaling.explained.end());
  if (scaling.negative_share) fit.set_negative_share(*scaling.negative_share);
  return Embedding{std::move(fit), std::move(scaling.coordinates)};
}

}  // namespace

absl::StatusOr<Embedding> EmbedAll(const LabelMetric& metric, ClassDistances all,
                                   EmbeddingOptions options, Work& work) {
  const std::vector<double> weights = all.Weights();
  return Fit(metric, std::move(all.distances), weights, options, work);
}

absl::StatusOr<stored::Embedding> FitLandmarks(const LabelMetric& metric, const LabeledGraph& whole,
                                               const Sample& landmarks, EmbeddingOptions options,
                                               Work& work) {
  const Points anchors = metric.Of(whole, landmarks.nodes);
  ASSIGN_OR_RETURN(DistanceMatrix distances, metric.Among(anchors, work));
  ASSIGN_OR_RETURN(Embedding embedding,
                   Fit(metric, std::move(distances), landmarks.weights, options, work));
  *embedding.fit.mutable_anchors() = metric.Pack(anchors);
  embedding.fit.set_approximate(true);
  return std::move(embedding.fit);
}

absl::StatusOr<Cost> EstimatePlacing(const LabelMetric& metric, const Points& anchors,
                                     const Points& points, const Work& work) {
  if (anchors.size() == 0) return Cost();
  // One step stands for all, and has the anchor with the hardest row.
  const size_t step = std::min(anchors.size(), AnchorsAtOnce(points.size()));
  std::vector<size_t> some(step);
  for (size_t i = 0; i < step; ++i) some[i] = i * anchors.size() / step;
  for (size_t i = 0; i < anchors.size(); ++i) {
    if (metric.labels()[anchors.top()[i]].mass > metric.labels()[anchors.top()[some[0]]].mass)
      some[0] = i;
  }
  ASSIGN_OR_RETURN(Cost cost, metric.EstimateBetween(anchors.Pick(some), points, work));
  cost.seconds *= static_cast<double>(anchors.size()) / static_cast<double>(step);
  return cost;
}

absl::StatusOr<std::vector<double>> PlacePoints(const LabelMetric& metric,
                                                const stored::Embedding& fit, const Points& all,
                                                Work& work) {
  const size_t dimensions = fit.origin_size();
  ASSIGN_OR_RETURN(const Points anchors, metric.Unpack(fit.anchors()));
  if (static_cast<size_t>(fit.pull_size()) != anchors.size() * dimensions ||
      fit.coordinates_size() != fit.pull_size() || fit.explained_size() != fit.origin_size()) {
    return absl::DataLossError("the stored embedding is not consistent");
  }
  RETURN_IF_ERROR(work.AdmitMemory({0, 8.0 * static_cast<double>(all.size() * dimensions)}));
  absl::flat_hash_map<LabelId, size_t> anchor_of;
  for (size_t i = 0; i < anchors.size(); ++i) anchor_of[anchors.top()[i]] = i;
  std::vector<double> coordinates;
  std::vector<size_t> others;
  for (size_t i = 0; i < all.size(); ++i) {
    const auto anchor = anchor_of.find(all.top()[i]);
    if (anchor == anchor_of.end()) others.push_back(i);
    const double* from = anchor == anchor_of.end()
                             ? fit.origin().data()
                             : fit.coordinates().data() + anchor->second * dimensions;
    coordinates.insert(coordinates.end(), from, from + dimensions);
  }
  if (others.empty()) return coordinates;
  const Points points = all.Pick(others);
  const std::span<const double> pull(fit.pull().data(), fit.pull_size());
  const size_t step = AnchorsAtOnce(others.size());
  for (size_t first = 0; first < anchors.size(); first += step) {
    std::vector<size_t> some(std::min(step, anchors.size() - first));
    std::iota(some.begin(), some.end(), first);
    ASSIGN_OR_RETURN(const std::vector<double> cells,
                     metric.Between(anchors.Pick(some), points, work));
    for (size_t i = 0; i < some.size(); ++i) {
      for (size_t j = 0; j < others.size(); ++j) {
        const double distance = cells[i * others.size() + j];
        PullToward(some[i], fit.square_root() ? distance : distance * distance, pull,
                   std::span(coordinates).subspan(others[j] * dimensions, dimensions));
      }
    }
  }
  return coordinates;
}

}  // namespace roledb

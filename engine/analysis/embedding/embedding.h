// Coordinates for the classes of a graph, by scaling all their distances or only those of
// landmarks.
//
// A fit keeps the labels of the points that were scaled, its anchors, so that other graphs can be
// placed in the same coordinates. With l landmarks and n classes it costs l x n distances, not n^2.
#ifndef ROLEDB_ENGINE_ANALYSIS_EMBEDDING_EMBEDDING_H_
#define ROLEDB_ENGINE_ANALYSIS_EMBEDDING_EMBEDDING_H_

#include "engine/analysis/label_metric.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {

struct EmbeddingOptions {
  size_t dimensions = 2;
  bool square_root = false;  // Of each distance, before scaling.
};

struct Embedding {
  stored::Embedding fit;
  std::vector<double> coordinates;  // A row for each class.
};

// The fit has no anchors yet.
absl::StatusOr<Embedding> EmbedAll(const LabelMetric& metric, ClassDistances all,
                                   EmbeddingOptions options, Work& work);

absl::StatusOr<stored::Embedding> FitLandmarks(const LabelMetric& metric, const LabeledGraph& whole,
                                               const Sample& landmarks, EmbeddingOptions options,
                                               Work& work);

// Points that are anchors keep their coordinates; the rest go by their distances to all anchors.
absl::StatusOr<std::vector<double>> PlacePoints(const LabelMetric& metric,
                                                const stored::Embedding& fit, const Points& all,
                                                Work& work);
absl::StatusOr<Cost> EstimatePlacing(const LabelMetric& metric, const Points& anchors,
                                     const Points& points, const Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_EMBEDDING_EMBEDDING_H_

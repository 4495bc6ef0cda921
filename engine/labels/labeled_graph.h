// A whole graph in memory with its labels.
#ifndef ROLEDB_ENGINE_LABELS_LABELED_GRAPH_H_
#define ROLEDB_ENGINE_LABELS_LABELED_GRAPH_H_

#include <utility>

#include "engine/graph/graph.h"
#include "engine/labels/label_store.h"
#include "engine/labels/labeling.h"

namespace roledb {

struct LabeledGraph {
  explicit LabeledGraph(Graph from, int64_t next_key = 1)
      : graph(std::move(from)), labels(graph.scheme(), next_key), labeling(labels) {}

  Graph graph;
  LabelStore labels;
  Labeling labeling;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_LABELED_GRAPH_H_

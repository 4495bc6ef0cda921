// The labels of single nodes, for work that looks at a small part of a graph.
#ifndef ROLEDB_ENGINE_LABELS_NODE_LABELS_H_
#define ROLEDB_ENGINE_LABELS_NODE_LABELS_H_

#include <vector>

#include "absl/container/flat_hash_map.h"
#include "engine/graph/graph_reader.h"
#include "engine/labels/labeled_graph.h"

namespace roledb {

class NodeLabels {
 public:
  virtual ~NodeLabels() = default;

  virtual GraphReader& graph() = 0;
  virtual const LabelStore& labels() const = 0;
  // The empty label for kNoNode. The error may be that of anything read from graph() so far.
  virtual absl::StatusOr<LabelId> LabelOf(NodeId node, int level) = 0;
  // That of the same label, which may be quicker to find.
  virtual absl::StatusOr<Mass> MassOf(NodeId node, int level) {
    ASSIGN_OR_RETURN(const LabelId label, LabelOf(node, level));
    return labels()[label].mass;
  }
};

// Those of a graph in memory, which must outlive the object.
class MemoryLabels : public NodeLabels {
 public:
  explicit MemoryLabels(const LabeledGraph& whole) : whole_(whole), reader_(whole.graph) {}

  GraphReader& graph() override { return reader_; }
  const LabelStore& labels() const override { return whole_.labels; }
  absl::StatusOr<LabelId> LabelOf(NodeId node, int level) override {
    return node == kNoNode ? kEmptyLabel : whole_.labeling.Of(node, level);
  }
  // Also on the level above the last one that is labelled.
  absl::StatusOr<Mass> MassOf(NodeId node, int level) override;

 private:
  const LabeledGraph& whole_;
  MemoryReader reader_;
};

// Labels that are built from the edges when they are asked for. One on level d takes the edges of
// the nodes within d steps. Their keys are their own, so no stored table knows them.
class LocalLabels : public NodeLabels {
 public:
  explicit LocalLabels(GraphReader& graph) : graph_(graph), labels_(graph.scheme()) {}

  GraphReader& graph() override { return graph_; }
  const LabelStore& labels() const override { return labels_; }
  LabelStore& labels() { return labels_; }
  // These two give OUT_OF_RANGE if a mass passes 63 bits.
  absl::StatusOr<LabelId> LabelOf(NodeId node, int level) override;
  absl::StatusOr<Mass> MassOf(NodeId node, int level) override;

  // For a graph that has changed. The labels stay.
  void ForgetNodes();

 private:
  struct Level {
    absl::flat_hash_map<NodeId, LabelId> labels;
    absl::flat_hash_map<NodeId, Mass> masses;
    NodeLinks links;
    Refiner refiner;
  };

  absl::Status Prepare(int level);
  absl::Status Outcome(int level) const;
  LabelId Build(NodeId node, int level);
  Mass Weigh(NodeId node, int level);

  GraphReader& graph_;
  LabelStore labels_;
  std::vector<Level> levels_;
  int too_heavy_from_ = INT32_MAX;  // The lowest level on which a mass has passed 63 bits.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_NODE_LABELS_H_

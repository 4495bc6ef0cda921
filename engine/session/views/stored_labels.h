// The labels of the present graph, read from the file as a query needs them.
#ifndef ROLEDB_ENGINE_SESSION_VIEWS_STORED_LABELS_H_
#define ROLEDB_ENGINE_SESSION_VIEWS_STORED_LABELS_H_

#include <memory>
#include <vector>

#include "engine/distance/mass_index.h"
#include "engine/labels/node_labels.h"
#include "engine/session/views/label_levels.h"

namespace roledb {

// It is of one revision, and `graph` must outlive it.
class StoredLabels : public NodeLabels {
 public:
  StoredLabels(storage::Connection& sql, StoredGraph& graph, LabelLevels current);

  const LabelLevels& current() const { return current_; }
  // An estimate of what it has read so far.
  size_t bytes() const { return labels_.limit() * sizeof(Label) + children_ * sizeof(Child); }

  GraphReader& graph() override { return graph_; }
  const LabelStore& labels() const override { return labels_; }
  LabelStore& labels() { return labels_; }
  // The label is not expanded.
  absl::StatusOr<LabelId> LabelOf(NodeId node, int level) override;

  // It must not outlive this object.
  std::unique_ptr<MassIndex> IndexByMass(int level);
  absl::StatusOr<std::vector<NodeId>> HoldersOf(LabelId label, int level);

 private:
  class Index;

  LabelId Refer(const Holder& holder, int level);
  absl::StatusOr<Label> Load(LabelId id);

  storage::Connection& sql_;
  StoredGraph& graph_;
  LabelLevels current_;
  LabelStore labels_;
  std::vector<Holder> holders_;  // By label: one node that holds it.
  size_t children_ = 0;
  NodeLinks links_;
  Refiner refiner_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_VIEWS_STORED_LABELS_H_

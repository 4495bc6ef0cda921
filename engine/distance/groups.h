// The overlaps of groups of nodes, such as whole graphs.
//
// Problem: for each pair of a row's group and a column's, the heaviest matching of their nodes,
// where a pair of nodes weighs its own overlap. That is one more level of the metric: a group is
// like a label whose children are its nodes' labels. A single node is a group of one. Invariant:
// the pairs are cut into blocks. A block computes the overlaps of its distinct labels once, and all
// its matchings read them. Cost: those rectangles of labels, or else the table of all labels if
// that is cheaper; and one matching for each pair of groups.
#ifndef ROLEDB_ENGINE_DISTANCE_GROUPS_H_
#define ROLEDB_ENGINE_DISTANCE_GROUPS_H_

#include <optional>
#include <vector>

#include "engine/distance/metric.h"
#include "engine/distance/whole_table.h"

namespace roledb {

struct NodeGroup {
  // OUT_OF_RANGE if their masses together pass 63 bits.
  static absl::StatusOr<NodeGroup> Of(const LabelStore& store, std::vector<LabelId> labels);

  std::vector<Child> labels;  // Heaviest first, and without the empty label.
  Mass mass = 0;
};

class GroupDistances {
 public:
  using Visit = absl::FunctionRef<absl::Status(size_t row, std::span<const Gap> gaps)>;

  // The groups' labels are on `level`. Without `columns`, they are the rows, and each row ends at
  // the diagonal. `whole` is null, or has all labels of `source`. Computes nothing yet.
  static absl::StatusOr<GroupDistances> Plan(LabelSource source, const Labeling* whole, int level,
                                             std::vector<NodeGroup> rows,
                                             std::optional<std::vector<NodeGroup>> columns,
                                             const Work& work);

  // The bytes are past the budget if a single pair is.
  const Cost& cost() const { return cost_; }
  // Announces the job, and calls `visit` for the rows in order, on this thread.
  absl::Status Run(Job job, Work& work, Visit visit) const;

 private:
  struct Range {
    size_t first = 0;
    size_t end = 0;

    size_t size() const { return end - first; }
  };
  struct Block {
    Range rows;
    Range columns;
  };
  // Rows whose results are held at once.
  struct Batch {
    Range rows;
    std::vector<Block> blocks;
  };
  // The overlaps of a block's labels.
  struct Weights {
    const OverlapMatrix& matrix;
    absl::FunctionRef<int32_t(LabelId)> row_of;
    absl::FunctionRef<int32_t(LabelId)> column_of;
    std::span<const int32_t> twins;  // As in Below.
  };

  GroupDistances(LabelSource source, int level) : source_(source), level_(level) {}

  std::span<const NodeGroup> Rows(Range range) const;
  std::span<const NodeGroup> Columns(Range range) const;
  size_t width() const { return columns_ ? columns_->size() : rows_.size(); }
  Cost CostOfMatchings(Block block, const Work& work) const;
  absl::StatusOr<Cost> PlanBlocks(Block block, const Work& work, std::vector<Block>& blocks) const;
  // `overlaps` has width() for each row of the batch that starts at `first_row`.
  absl::Status Match(Block block, Weights weights, size_t first_row, std::span<Mass> overlaps,
                     Work& work) const;
  absl::Status RunBlock(Block block, size_t first_row, std::span<Mass> overlaps, Work& work) const;

  LabelSource source_;
  int level_;
  std::vector<NodeGroup> rows_;
  std::optional<std::vector<NodeGroup>> columns_;
  bool wide_ = false;  // Whether an overlap may pass 31 bits.
  std::vector<Batch> batches_;
  const Labeling* table_of_ = nullptr;  // Set if the whole table stands in for the blocks.
  double seconds_of_matchings_ = 0;
  Cost cost_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_GROUPS_H_

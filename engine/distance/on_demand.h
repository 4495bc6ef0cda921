// Overlaps on demand: a few fixed labels, the anchors, against any others on their level.
//
// Problem: the overlaps of two sets of labels need those of their children, and so on down.
// Invariant: after Fill, the matrix on each level holds every pair of children of the level above.
// Plan walks down and lists what is neither stored nor known from an earlier call; Fill computes it
// bottom up, one rectangle a level.
// Cost: the cells of those rectangles. Plan knows it before any of it is paid.
#ifndef ROLEDB_ENGINE_DISTANCE_ON_DEMAND_H_
#define ROLEDB_ENGINE_DISTANCE_ON_DEMAND_H_

#include <memory>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "engine/base/work.h"
#include "engine/distance/solvers/multisets.h"
#include "engine/distance/solvers/overlap_matrix.h"
#include "engine/distance/stored_cells.h"

namespace roledb {

class OnDemandOverlaps {
 public:
  // `anchors` are distinct and on `level`. With `wide`, matrix() has 64-bit cells in any case.
  OnDemandOverlaps(LabelSource source, int level, std::vector<LabelId> anchors, bool wide = false);

  // Makes `others` the next columns. The cost's bytes include the columns held already. Follow it
  // with Fill or Clear.
  absl::StatusOr<Cost> Plan(std::span<const LabelId> others, const Work& work);
  absl::Status Fill(Work& work);
  // A new column's overlaps below `least` of its label are of no use, and may be kGivenUp.
  using LeastOf = absl::FunctionRef<Mass(LabelId)>;
  absl::Status Fill(Work& work, LeastOf least);
  // Forgets all columns.
  void Clear();

  // Anchor i has row i + 1.
  const OverlapMatrix& matrix() const { return matrix_; }
  int32_t RowOf(LabelId anchor) const { return rows_.at(anchor); }
  int32_t ColumnOf(LabelId other) const { return other == kEmptyLabel ? 0 : columns_.at(other); }
  Mass Overlap(size_t anchor, LabelId other) const {
    return matrix_.At(anchor + 1, ColumnOf(other));
  }

 private:
  absl::Status FindAnchorSlots();
  absl::Status PrepareAnchors();
  absl::Status ReadStored();
  absl::Status Compute(std::span<const size_t> anchors, std::span<const LabelId> others,
                       LeastOf least_of, Work& work);

  LabelSource source_;
  int level_;
  std::vector<LabelId> anchors_;
  std::vector<int64_t> anchor_slots_;
  std::vector<size_t> unstored_anchors_;
  absl::flat_hash_map<LabelId, int32_t> rows_;
  absl::flat_hash_map<LabelId, int32_t> columns_;
  OverlapMatrix matrix_;

  // Made when the first cell has to be computed.
  ChannelMultisets anchor_children_;
  std::unique_ptr<OnDemandOverlaps> below_;

  // From Plan, in the order of their columns.
  std::vector<LabelId> unstored_;
  std::vector<LabelId> stored_;
};

// The distinct children of expanded labels.
std::vector<LabelId> ChildrenOf(const LabelStore& labels, std::span<const LabelId> ids);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_ON_DEMAND_H_

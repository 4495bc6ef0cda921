// What the tables of all levels lack, in a form that needs neither the graph nor its labels.
#ifndef ROLEDB_ENGINE_DISTANCE_TABLE_PLAN_H_
#define ROLEDB_ENGINE_DISTANCE_TABLE_PLAN_H_

#include <cstdint>
#include <vector>

#include "engine/base/work.h"
#include "engine/distance/solvers/multisets.h"
#include "engine/distance/stored_cells.h"
#include "engine/labels/labeling.h"

namespace roledb {

// The stored slots keep their places and the missing labels follow. In a matrix, slot s is row and
// column s + 1.
struct LevelPlan {
  std::vector<int64_t> keys;   // By slot.
  std::vector<Mass> masses;    // By slot; 0 for a label that is gone.
  size_t stored = 0;           // The number of stored slots.
  std::vector<uint32_t> live;  // The stored slots whose labels are still held, ascending.
  bool closed_form = false;
  bool wanted_in_memory = false;  // By the level above, or by the caller.
  bool wide = false;              // The cells of that matrix.

  int64_t pairs = 0;  // To compute.
  double seconds = 0;
  double solver_bytes = 0;
  double stored_bytes = 0;  // That the missing rows will take, at most.

  // Present if labels are missing.
  ChannelMultisets live_children;
  ChannelMultisets missing_children;

  size_t missing() const { return keys.size() - stored; }
  double MatrixBytes() const;
};

class TablePlan {
 public:
  static constexpr int kNoLevel = INT32_MAX;

  // Plans levels 0 to `depth`. The caller wants those from `first_wanted` on in memory.
  static absl::StatusOr<TablePlan> Make(LabelSource source, const Labeling& labeling, int depth,
                                        int first_wanted = kNoLevel);

  Cost Estimate(int threads) const;
  double StoredBytes() const;
  // Makes the multisets. It is the slow part of planning, so it waits until the cost is accepted.
  void Prepare(const LabelStore& labels);

  const std::vector<LevelPlan>& levels() const { return levels_; }
  // A label's row in the matrix of its level.
  int32_t RowOf(LabelId label) const { return rows_[label]; }

 private:
  absl::Status PlanLevel(LabelSource source, const Labeling& labeling, int level);

  std::vector<LevelPlan> levels_;
  std::vector<std::vector<LabelId>> labels_;  // By level: the live labels, then the missing.
  std::vector<int32_t> rows_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_TABLE_PLAN_H_

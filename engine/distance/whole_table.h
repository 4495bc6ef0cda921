// The overlaps of all labels on one level, in memory: stored cells where there are some, and
// computed ones for the rest.
#ifndef ROLEDB_ENGINE_DISTANCE_WHOLE_TABLE_H_
#define ROLEDB_ENGINE_DISTANCE_WHOLE_TABLE_H_

#include "engine/distance/metric.h"
#include "engine/distance/solvers/overlap_matrix.h"
#include "engine/distance/table_plan.h"

namespace roledb {

class WholeTable {
 public:
  // `source` has the labels of `labeling`.
  static absl::StatusOr<Cost> Estimate(LabelSource source, const Labeling& labeling, int level,
                                       const Work& work);
  // RESOURCE_EXHAUSTED, naming a depth that fits, if it is past the memory budget.
  static absl::StatusOr<WholeTable> Build(LabelSource source, const Labeling& labeling, int level,
                                          Work& work);

  Mass Overlap(LabelId a, LabelId b) const { return matrix_.At(plan_.RowOf(a), plan_.RowOf(b)); }
  const OverlapMatrix& matrix() const { return matrix_; }
  // It is the label's column too.
  int32_t RowOf(LabelId label) const { return plan_.RowOf(label); }
  Gap Between(LabelId a, LabelId b) const {
    return {(*labels_)[a].mass, (*labels_)[b].mass, Overlap(a, b)};
  }

 private:
  const LabelStore* labels_ = nullptr;
  TablePlan plan_;
  OverlapMatrix matrix_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_WHOLE_TABLE_H_

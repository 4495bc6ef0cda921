// The overlaps of all labels on a scene's depth, in memory: stored cells where there are some, and
// computed ones for the rest.
#ifndef ROLEDB_ENGINE_QUERY_WHOLE_TABLE_H_
#define ROLEDB_ENGINE_QUERY_WHOLE_TABLE_H_

#include "engine/distance/grid.h"
#include "engine/distance/metric.h"
#include "engine/distance/table_plan.h"
#include "engine/query/scene.h"

namespace roledb {

class WholeTable {
 public:
  // `scene` has Scope::kWhole, and `level` is at most its depth.
  static absl::StatusOr<Cost> Estimate(const Scene& scene, int level, const Work& work);
  // RESOURCE_EXHAUSTED, naming a depth that fits, if it is past the memory budget.
  static absl::StatusOr<WholeTable> Build(const Scene& scene, int level, Work& work);

  Mass Overlap(LabelId a, LabelId b) const { return grid_.At(plan_.RowOf(a), plan_.RowOf(b)); }
  Gap Between(LabelId a, LabelId b) const {
    return {(*labels_)[a].mass, (*labels_)[b].mass, Overlap(a, b)};
  }

 private:
  const LabelStore* labels_ = nullptr;
  TablePlan plan_;
  Grid grid_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_QUERY_WHOLE_TABLE_H_

#include "engine/query/whole_table.h"

#include "engine/distance/table_builder.h"
#include "engine/query/limits.h"

namespace roledb {

absl::StatusOr<Cost> WholeTable::Estimate(const Scene& scene, int level, const Work& work) {
  ASSIGN_OR_RETURN(const TablePlan plan,
                   TablePlan::Make(scene.source(), scene.whole().labeling, level, level));
  return plan.Estimate(work.threads());
}

absl::StatusOr<WholeTable> WholeTable::Build(const Scene& scene, int level, Work& work) {
  WholeTable table;
  table.labels_ = &scene.labels();
  ASSIGN_OR_RETURN(table.plan_,
                   TablePlan::Make(scene.source(), scene.whole().labeling, level, level));
  RETURN_IF_ERROR(
      NameDepthThatFits(work.AdmitMemory(table.plan_.Estimate(work.threads())),
                        "the table of all pairs", level, [&](int lower) -> absl::Status {
                          ASSIGN_OR_RETURN(const Cost cost, Estimate(scene, lower, work));
                          return work.AdmitMemory(cost);
                        }));
  table.plan_.Prepare(scene.labels());
  TableBuilder builder;
  const auto read = [&](int stored, size_t first, StoredCells::RowVisitor visit) {
    return scene.source().cells->ScanRows(stored, first, visit);
  };
  RETURN_IF_ERROR(builder.Run(table.plan_, read, {}, work));
  table.grid_ = builder.Take(level);
  return table;
}

}  // namespace roledb

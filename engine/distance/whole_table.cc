#include "engine/distance/whole_table.h"

#include "engine/base/long_work.h"
#include "engine/base/text.h"
#include "engine/distance/table_builder.h"

namespace roledb {

absl::StatusOr<Cost> WholeTable::Estimate(LabelSource source, const Labeling& labeling, int level,
                                          const Work& work) {
  ASSIGN_OR_RETURN(const TablePlan plan, TablePlan::Make(source, labeling, level, level));
  return plan.Estimate(work.threads());
}

absl::StatusOr<WholeTable> WholeTable::Build(LabelSource source, const Labeling& labeling,
                                             int level, Work& work) {
  WholeTable table;
  table.labels_ = &source.labels;
  ASSIGN_OR_RETURN(table.plan_, TablePlan::Make(source, labeling, level, level));
  const Cost cost = table.plan_.Estimate(work.threads());
  const auto cost_at = [&](int lower) { return Estimate(source, labeling, lower, work); };
  Job job = {.what = absl::StrCat("the table of ", Counted(labeling.counts()[level], "label"),
                                  " at depth ", level)};
  RETURN_IF_ERROR(
      AdmitAndAnnounce("the table of all pairs", std::move(job), level, cost, cost_at, work));
  table.plan_.Prepare(source.labels);
  TableBuilder builder;
  RETURN_IF_ERROR(builder.RunInMemory(table.plan_, source, work));
  table.matrix_ = builder.Take(level);
  return table;
}

}  // namespace roledb

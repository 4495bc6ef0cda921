#include "engine/distance/whole_table.h"

#include "engine/base/limits.h"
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
  RETURN_IF_ERROR(NameDepthThatFits(
      work.AdmitMemory(table.plan_.Estimate(work.threads())), "the table of all pairs", level,
      [&](int lower) -> absl::Status {
        ASSIGN_OR_RETURN(const Cost cost, Estimate(source, labeling, lower, work));
        return work.AdmitMemory(cost);
      }));
  work.Announce("",
                absl::StrCat("the table of ", Counted(labeling.counts()[level], "label"),
                             " at depth ", level),
                table.plan_.Estimate(work.threads()), LowerDepthHint(level));
  table.plan_.Prepare(source.labels);
  TableBuilder builder;
  RETURN_IF_ERROR(builder.RunInMemory(table.plan_, source, work));
  table.matrix_ = builder.Take(level);
  return table;
}

}  // namespace roledb

#include "engine/operations/any_metric.h"

#include "engine/base/limits.h"
#include "engine/base/text.h"

namespace roledb {

absl::StatusOr<GraphView> OpenFor(Session& session, v1::Metric metric, const v1::Depth& depth,
                                  Work& work) {
  if (!v1::Metric_IsValid(metric)) return absl::InvalidArgumentError("unknown metric");
  v1::Depth level = depth;
  if (metric == v1::METRIC_ROLESIM) level.set_level(0);
  return GraphView::Open(session, level, GraphView::Scope::kWhole, work);
}

absl::StatusOr<ClassDistances> AllDistances(GraphView& view, v1::Metric metric,
                                            const v1::RoleSimOptions& rolesim, Work& work,
                                            double seconds, absl::string_view quicker) {
  if (metric == v1::METRIC_ROLESIM) return RoleSim(view.whole().graph, rolesim, work);
  const LabelMetric label_metric(view.source(), view.depth(), metric);
  const auto estimate = [&](const LabelMetric& at) { return at.EstimateAll(view.whole(), work); };
  ASSIGN_OR_RETURN(const Cost cost, label_metric.Admit("the table of all pairs", estimate, work));
  work.Announce("",
                absl::StrCat("the work on all pairs of ", Counted(view.LabelCount(), "label"),
                             " at depth ", view.depth()),
                Then(cost, {seconds}), quicker.empty() ? LowerDepthHint(view.depth()) : quicker);
  const Classes& classes = view.classes();
  ASSIGN_OR_RETURN(DistanceMatrix distances, label_metric.AmongAll(view.whole(), classes, work));
  return ClassDistances{classes.nodes, classes.of_rank, std::move(distances)};
}

}  // namespace roledb

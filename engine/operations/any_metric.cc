#include "engine/operations/any_metric.h"

#include "engine/base/long_work.h"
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
                                            const v1::RoleSimOptions& rolesim, Work& work) {
  if (metric == v1::METRIC_ROLESIM) return RoleSim(view.whole().graph, rolesim, work);
  const LabelMetric of_labels(view.source(), view.depth(), metric);
  const auto cost_at = [&](int level) {
    return of_labels.AtDepth(level).EstimateAll(view.whole(), work);
  };
  ASSIGN_OR_RETURN(const Cost cost, cost_at(view.depth()));
  RETURN_IF_ERROR(AdmitAtDepth("the table of all pairs", view.depth(), cost, cost_at, work));
  ASSIGN_OR_RETURN(QuickerWay quicker, QuickerDepth(view.depth(), cost, cost_at, work));
  return AllPairs(view, of_labels, cost, std::move(quicker), work);
}

absl::StatusOr<ClassDistances> AllPairs(GraphView& view, const LabelMetric& metric,
                                        const Cost& cost, QuickerWay quicker, Work& work) {
  work.Announce(
      {.what = absl::StrCat("the work on all pairs of ", Counted(view.LabelCount(), "label"),
                            " at depth ", view.depth()),
       .quicker = std::move(quicker)},
      cost);
  const Classes& classes = view.classes();
  ASSIGN_OR_RETURN(DistanceMatrix distances, metric.AmongAll(view.whole(), classes, work));
  return ClassDistances{classes.nodes, classes.of_rank, std::move(distances)};
}

}  // namespace roledb

#include "engine/operations/any_metric.h"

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
  const LabelMetric label_metric(view.source(), view.depth(), metric);
  RETURN_IF_ERROR(label_metric.AdmitAll(view.whole(), work));
  const Classes& classes = view.classes();
  ASSIGN_OR_RETURN(DistanceMatrix distances, label_metric.AmongAll(view.whole(), classes, work));
  return ClassDistances{classes.nodes, classes.of_rank, std::move(distances)};
}

}  // namespace roledb

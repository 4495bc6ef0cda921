// What Matrix and Embed share: the real-valued distances between all nodes, under any metric.

#ifndef ROLEDB_ENGINE_OPERATIONS_ANY_METRIC_H_
#define ROLEDB_ENGINE_OPERATIONS_ANY_METRIC_H_

#include "engine/analysis/label_metric.h"
#include "engine/session/views/graph_view.h"

namespace roledb {

// RoleSim has no depth, so its view is opened at level 0, which always fits.
absl::StatusOr<GraphView> OpenFor(Session& session, v1::Metric metric, const v1::Depth& depth,
                                  Work& work);

// RESOURCE_EXHAUSTED, naming a depth that fits, if it is past the memory budget.
absl::StatusOr<ClassDistances> AllDistances(GraphView& view, v1::Metric metric,
                                            const v1::RoleSimOptions& rolesim, Work& work);

// The same for a metric of labels, whose work the caller has admitted. `cost` is announced.
absl::StatusOr<ClassDistances> AllPairs(GraphView& view, const LabelMetric& metric,
                                        const Cost& cost, QuickerWay quicker, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_ANY_METRIC_H_

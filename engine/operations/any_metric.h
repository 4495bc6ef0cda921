// What Matrix and Embed share: the real-valued distances between all nodes, under any metric.

#ifndef ROLEDB_ENGINE_OPERATIONS_ANY_METRIC_H_
#define ROLEDB_ENGINE_OPERATIONS_ANY_METRIC_H_

#include "engine/analysis/label_metric.h"
#include "engine/session/graph_view.h"

namespace roledb {

// RoleSim has no depth, so its view is opened at level 0, which always fits.
absl::StatusOr<GraphView> OpenFor(Session& session, v1::Metric metric, const v1::Depth& depth,
                                  Work& work);

// RESOURCE_EXHAUSTED, naming a depth that fits, if it is past the memory budget. Its size is
// announced with the `seconds` of what follows, and `quicker`.
absl::StatusOr<ClassDistances> AllDistances(GraphView& view, v1::Metric metric,
                                            const v1::RoleSimOptions& rolesim, Work& work,
                                            double seconds = 0, absl::string_view quicker = "");

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_ANY_METRIC_H_

// The real-valued distances between all nodes, under any metric.

#ifndef ROLEDB_ENGINE_QUERY_CLASS_DISTANCES_H_
#define ROLEDB_ENGINE_QUERY_CLASS_DISTANCES_H_

#include "engine/analysis/space.h"
#include "engine/query/scene.h"

namespace roledb {

// RoleSim has no depth, so its scene is opened at level 0, which always fits.
absl::StatusOr<Scene> OpenFor(Session& session, v1::Metric metric, const v1::Depth& depth);

// RESOURCE_EXHAUSTED, naming a depth that fits, if it is past the memory budget.
absl::StatusOr<ClassDistances> AllDistances(Scene& scene, v1::Metric metric,
                                            const v1::RoleSimOptions& rolesim, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_QUERY_CLASS_DISTANCES_H_

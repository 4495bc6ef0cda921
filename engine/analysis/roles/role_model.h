// Finds roles, assigns points to them, and describes them.

#ifndef ROLEDB_ENGINE_ANALYSIS_ROLES_ROLE_MODEL_H_
#define ROLEDB_ENGINE_ANALYSIS_ROLES_ROLE_MODEL_H_

#include "engine/analysis/label_metric.h"
#include "roledb/v1/analysis.pb.h"

namespace roledb {

inline constexpr size_t kMostRoles = 256;

// `metric` is the relative distance over the labels of `whole`, and `k` is 0 to choose it. There
// are fewer roles if there are fewer classes. A `sample_size` forces a sample, of that many
// classes; without one, the caller admits the cost from EstimateRoles.
absl::StatusOr<stored::RoleModel> FindRoles(const LabelMetric& metric, const LabeledGraph& whole,
                                            const Classes& classes, size_t k, Work& work,
                                            size_t sample_size = 0);

// Of FindRoles, and then of AssignRoles for all classes. `classes` are those at the metric's depth.
absl::StatusOr<Cost> EstimateRoles(const LabelMetric& metric, const LabeledGraph& whole,
                                   const Classes& classes, size_t k, const Work& work);
// Of AssignRoles.
absl::StatusOr<Cost> EstimateAssigning(const LabelMetric& metric, const stored::RoleModel& model,
                                       const Points& points, const Work& work);

struct Membership {
  uint32_t role = 0;  // From 0. Of two equally near medoids, the first.
  double relative = 0;
};

// `model` has at least one role, unless there are no points.
absl::StatusOr<std::vector<Membership>> AssignRoles(const LabelMetric& metric,
                                                    const stored::RoleModel& model,
                                                    const Points& points, Work& work);

// Whether the user has named any role.
bool HasNames(const stored::RoleModel& model);
std::string RoleName(const stored::RoleModel& model, size_t role);

// `memberships` is by class.
std::vector<v1::Role> DescribeRoles(const stored::RoleModel& model, const Graph& graph,
                                    const Classes& classes,
                                    std::span<const Membership> memberships);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ROLES_ROLE_MODEL_H_

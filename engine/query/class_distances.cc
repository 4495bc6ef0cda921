#include "engine/query/class_distances.h"

#include "engine/query/limits.h"

namespace roledb {

absl::StatusOr<Scene> OpenFor(Session& session, v1::Metric metric, const v1::Depth& depth) {
  if (!v1::Metric_IsValid(metric)) return absl::InvalidArgumentError("unknown metric");
  v1::Depth level = depth;
  if (metric == v1::METRIC_ROLESIM) level.set_level(0);
  return Scene::Open(session, level, Scene::Scope::kWhole);
}

absl::StatusOr<ClassDistances> AllDistances(Scene& scene, v1::Metric metric,
                                            const v1::RoleSimOptions& rolesim, Work& work) {
  if (metric == v1::METRIC_ROLESIM) return RoleSim(scene.whole().graph, rolesim, work);
  const auto admit = [&](int level) -> absl::Status {
    ASSIGN_OR_RETURN(const Cost cost,
                     Space(scene.source(), level, metric).EstimateAll(scene.whole(), work));
    return work.AdmitMemory(cost);
  };
  RETURN_IF_ERROR(
      NameDepthThatFits(admit(scene.depth()), "the table of all pairs", scene.depth(), admit));
  const Classes& classes = scene.classes();
  ASSIGN_OR_RETURN(
      Square distances,
      Space(scene.source(), scene.depth(), metric).AmongAll(scene.whole(), classes, work));
  return ClassDistances{classes.nodes, classes.of_rank, std::move(distances)};
}

}  // namespace roledb

#include "engine/query/across.h"

#include "engine/labels/stable_depth.h"
#include "engine/store/commit.h"
#include "engine/store/load.h"

namespace roledb {

absl::StatusOr<std::vector<LabelId>> ScenePair::Carry(std::vector<LabelId> labels) const {
  if (same()) return labels;
  RETURN_IF_ERROR(own.labels().ExpandAll(labels));
  return other.labels().Import(own.labels(), labels);
}

absl::StatusOr<LabelId> ScenePair::CarryNode(const std::string& node, int level) const {
  ASSIGN_OR_RETURN(const LabelId label, own.LabelOf(node, level));
  ASSIGN_OR_RETURN(const std::vector<LabelId> carried, Carry({label}));
  return carried[0];
}

absl::Status WithScenes(Session& session, const v1::Depth& depth, const std::string& snapshot,
                        const std::string& other_path, Scene::Scope scope,
                        absl::FunctionRef<absl::Status(const ScenePair&)> use) {
  if (other_path.empty()) {
    ASSIGN_OR_RETURN(Scene scene, Scene::Open(session, depth, scope, snapshot));
    return use({scene, scene});
  }
  ASSIGN_OR_RETURN(auto file, storage::File::Open({other_path}, storage::Access::kLook));
  Session other(std::move(file));
  return other.Read([&]() -> absl::Status {
    if (other.meta().directed != session.meta().directed) {
      return absl::FailedPreconditionError(absl::StrCat(
          "of ", session.name(), " and ", other.name(), ", one is directed and the other is not"));
    }
    ASSIGN_OR_RETURN(DepthSetting setting, ResolveSetting(depth, SettingOf(session.meta())));
    v1::Depth fixed;
    if (!setting) {
      fixed.set_level(0);
      ASSIGN_OR_RETURN(const Scene first,
                       Scene::Open(session, fixed, Scene::Scope::kWhole, snapshot));
      ASSIGN_OR_RETURN(const LabeledGraph* second, other.Whole());
      setting = StableDepth({&first.whole().graph, &second->graph});
    }
    fixed.set_level(*setting);
    ASSIGN_OR_RETURN(Scene own_scene, Scene::Open(session, fixed, scope, snapshot));
    ASSIGN_OR_RETURN(Scene other_scene, Scene::Open(other, fixed, scope));
    return use({own_scene, other_scene});
  });
}

}  // namespace roledb

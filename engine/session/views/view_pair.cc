#include "engine/session/views/view_pair.h"

#include "engine/labels/default_depth.h"
#include "engine/session/settings.h"
#include "engine/session/views/kinds.h"
#include "engine/session/views/load.h"

namespace roledb {

absl::StatusOr<std::vector<LabelId>> ViewPair::Carry(std::vector<LabelId> labels) const {
  if (same()) return labels;
  RETURN_IF_ERROR(own.labels().ExpandAll(labels));
  return other.labels().Import(own.labels(), labels);
}

absl::StatusOr<LabelId> ViewPair::CarryNode(const std::string& node, int level) const {
  ASSIGN_OR_RETURN(const LabelId label, own.LabelOf(node, level));
  ASSIGN_OR_RETURN(const std::vector<LabelId> carried, Carry({label}));
  return carried[0];
}

absl::Status WithViews(Session& session, const v1::Depth& depth, const std::string& snapshot,
                       const std::string& other_path, GraphView::Scope scope, Work& work,
                       absl::FunctionRef<absl::Status(const ViewPair&)> use) {
  if (other_path.empty()) {
    ASSIGN_OR_RETURN(GraphView view, GraphView::Open(session, depth, scope, work, snapshot));
    return use({view, view});
  }
  ASSIGN_OR_RETURN(const auto opened, Session::Open({other_path}, storage::Access::kReadOnly));
  Session& other = *opened;
  return other.Read([&]() -> absl::Status {
    if (other.meta().directed != session.meta().directed) {
      return absl::FailedPreconditionError(absl::StrCat(
          "of ", session.name(), " and ", other.name(), ", one is directed and the other is not"));
    }
    ASSIGN_OR_RETURN(const auto ours, LoadScheme(session));
    ASSIGN_OR_RETURN(const auto theirs, LoadScheme(other));
    if (ours->steps != theirs->steps) {
      return absl::FailedPreconditionError(
          absl::StrCat(session.name(), " has ", StepsText(ours->steps), " and ", other.name(),
                       " has ", StepsText(theirs->steps), ", so their roles cannot be compared"));
    }
    ASSIGN_OR_RETURN(DepthSetting setting, ResolveSetting(depth, SettingOf(session.meta())));
    v1::Depth fixed;
    GraphFigures both;
    if (!setting) {
      fixed.set_level(0);
      ASSIGN_OR_RETURN(const GraphView first,
                       GraphView::Open(session, fixed, GraphView::Scope::kWhole, work, snapshot));
      ASSIGN_OR_RETURN(const Graph second, LoadGraph(other));
      both = FiguresOf({&first.whole().graph, &second});
      setting = HasDefaultDepth(session.meta(), depth) ? DefaultDepth(both) : both.paper_depth;
    }
    fixed.set_level(*setting);
    ASSIGN_OR_RETURN(GraphView own_view, GraphView::Open(session, fixed, scope, work, snapshot));
    ASSIGN_OR_RETURN(GraphView other_view, GraphView::Open(other, fixed, scope, work));
    own_view.MarkLowered(both.paper_depth, work);
    return use({own_view, other_view});
  });
}

}  // namespace roledb

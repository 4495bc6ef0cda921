#include "engine/operations/matrix_of_lists.h"

#include <numeric>

#include "engine/base/long_work.h"
#include "engine/base/text.h"
#include "engine/distance/groups.h"
#include "engine/operations/parts.h"
#include "engine/session/views/graph_view.h"

namespace roledb {
namespace {

// Loading the whole graph pays if the lists have at least one in this many of its nodes.
constexpr int64_t kNodesForEachListed = 32;

int LengthOfList(const v1::NodeList& list) {
  return list.group_sizes().empty() ? list.nodes_size() : list.group_sizes_size();
}

absl::Status CheckLists(const v1::MatrixRequest& request) {
  if (!request.has_rows()) return absl::InvalidArgumentError(Spelled("{columns} needs {rows}"));
  if (request.metric() > v1::METRIC_RELATIVE || !v1::Metric_IsValid(request.metric())) {
    return absl::InvalidArgumentError(
        "between lists of nodes, or between graphs, the metric must be automorphic or relative");
  }
  for (const v1::NodeList* list : {&request.rows(), &request.columns()}) {
    const auto& sizes = list->group_sizes();
    if (!sizes.empty() &&
        std::accumulate(sizes.begin(), sizes.end(), int64_t{0}) != list->nodes_size())
      return absl::InvalidArgumentError("the sizes of the groups do not add up to their nodes");
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<NodeGroup>> GroupsOfList(const GraphView& view, const v1::NodeList& list,
                                                    int level) {
  std::vector<NodeGroup> groups;
  auto node = list.nodes().begin();
  for (int place = 0; place < LengthOfList(list); ++place) {
    std::vector<LabelId> labels(list.group_sizes().empty() ? 1 : list.group_sizes(place));
    for (LabelId& label : labels) {
      ASSIGN_OR_RETURN(label, view.LabelOf(*node++, level));
    }
    ASSIGN_OR_RETURN(groups.emplace_back(), NodeGroup::Of(view.labels(), std::move(labels)));
  }
  return groups;
}

absl::StatusOr<GroupDistances> PlanLists(const GraphView& view, bool is_whole,
                                         const v1::MatrixRequest& request, int level,
                                         const Work& work) {
  ASSIGN_OR_RETURN(std::vector<NodeGroup> rows, GroupsOfList(view, request.rows(), level));
  std::optional<std::vector<NodeGroup>> columns;
  if (request.has_columns()) {
    ASSIGN_OR_RETURN(columns, GroupsOfList(view, request.columns(), level));
  }
  return GroupDistances::Plan(view.source(), is_whole ? &view.whole().labeling : nullptr, level,
                              std::move(rows), std::move(columns), work);
}

}  // namespace

absl::Status SendMatrixOfLists(Session& session, const v1::MatrixRequest& request, Work& work,
                               const Sink<v1::MatrixReply>& sink) {
  RETURN_IF_ERROR(CheckLists(request));
  const v1::NodeList& rows = request.rows();
  const int64_t listed = int64_t{rows.nodes_size()} + request.columns().nodes_size();
  const bool is_whole = kNodesForEachListed * listed >= session.meta().nodes;
  ASSIGN_OR_RETURN(
      const GraphView view,
      GraphView::Open(session, request.depth(),
                      is_whole ? GraphView::Scope::kWhole : GraphView::Scope::kNodes, work));
  const int depth = view.depth();
  ASSIGN_OR_RETURN(const GroupDistances plan, PlanLists(view, is_whole, request, depth, work));
  const auto cost_at = [&](int level) -> absl::StatusOr<Cost> {
    ASSIGN_OR_RETURN(const GroupDistances lower, PlanLists(view, is_whole, request, level, work));
    return lower.cost();
  };
  RETURN_IF_ERROR(AdmitAtDepth("the hardest pair", depth, plan.cost(), cost_at, work));
  Job job = {.stage = "distances",
             .what = absl::StrCat("the matrix of ", Counted(LengthOfList(rows), "row"),
                                  " at depth ", depth)};
  ASSIGN_OR_RETURN(job.quicker, QuickerDepth(depth, plan.cost(), cost_at, work));
  Parts reply(sink);
  view.Describe(*reply);
  const auto send = [&](size_t place, std::span<const Gap> gaps) -> absl::Status {
    v1::MatrixReply::Row& row = *reply->add_rows();
    if (rows.group_sizes().empty()) row.set_node(rows.nodes(static_cast<int>(place)));
    for (const Gap& gap : gaps) {
      if (request.metric() == v1::METRIC_RELATIVE) {
        row.add_values(gap.Relative());
      } else {
        ASSIGN_OR_RETURN(const int64_t distance, CheckedDistance(gap, depth));
        row.add_distances(distance);
      }
    }
    return reply.Added(8 * gaps.size());
  };
  RETURN_IF_ERROR(plan.Run(std::move(job), work, send));
  reply->set_pairs_computed(work.pairs_computed());
  return reply.Send();
}

}  // namespace roledb

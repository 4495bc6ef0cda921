#include "engine/analysis/drift/report.h"
#include "engine/base/text.h"
#include "engine/operations/drift_defaults.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/models.h"
#include "engine/session/views/snapshot_history.h"

namespace roledb {
namespace {

constexpr uint32_t kDriftTop = 20;
constexpr uint32_t kMostDetails = 1000;

absl::StatusOr<std::vector<size_t>> FindStarts(const SnapshotHistory& snapshots, size_t from,
                                               const v1::DriftRequest& request) {
  const size_t nights = request.has_nights() ? request.nights() : kDriftNights;
  const auto& chosen = request.history_snapshots();
  std::vector<size_t> starts = {from};
  while (chosen.empty() && starts.size() <= nights && starts.back() > 0)
    starts.push_back(starts.back() - 1);
  for (auto name = chosen.rbegin(); name != chosen.rend() && starts.size() <= nights; ++name) {
    ASSIGN_OR_RETURN(const size_t place, snapshots.Find(*name));
    if (place >= starts.back()) {
      return absl::InvalidArgumentError(absl::StrCat("the history's snapshot ", Quoted(*name),
                                                     " is not before ",
                                                     Quoted(snapshots.Name(starts.back()))));
    }
    starts.push_back(place);
  }
  return starts;
}

absl::StatusOr<DriftPlan> PlanDrift(const SnapshotHistory& snapshots,
                                    const v1::DriftRequest& request) {
  DriftPlan plan = {.depth = request.has_depth() ? request.depth() : kDriftDepth,
                    .top = request.has_top() ? request.top() : kDriftTop,
                    .details = request.details(),
                    .causes_only = request.causes_only(),
                    .overview = request.overview()};
  if (plan.top == 0) plan.top = SIZE_MAX;
  ASSIGN_OR_RETURN(const size_t from, snapshots.Find(request.from_snapshot()));
  ASSIGN_OR_RETURN(plan.to, snapshots.Find(request.to_snapshot()));
  ASSIGN_OR_RETURN(plan.starts, FindStarts(snapshots, from, request));
  return plan;
}

}  // namespace

absl::Status Perform(Session& session, const v1::DriftRequest& request, Work& work,
                     const Sink<v1::DriftReply>& sink) {
  if (request.from_snapshot().empty())
    return absl::InvalidArgumentError("drift needs a snapshot to start from");
  if (request.details() > kMostDetails)
    return absl::InvalidArgumentError(
        absl::StrCat("the limit is details for ", kMostDetails, " nodes"));
  work.LimitTime(0);
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  ASSIGN_OR_RETURN(const DriftPlan plan, PlanDrift(snapshots, request));
  ASSIGN_OR_RETURN(std::optional<stored::RoleModel> roles, ReadRoles(session));
  ASSIGN_OR_RETURN(DriftReport report, ReportDrift(snapshots, plan, std::move(roles), work));

  Parts reply(sink);
  reply->Swap(&report.head);
  reply->set_revision(session.meta().revision);
  RETURN_IF_ERROR(reply.AddAll(std::move(report.entries), *reply->mutable_entries()));
  RETURN_IF_ERROR(reply.AddAll(std::move(report.new_nodes), *reply->mutable_new_nodes()));
  RETURN_IF_ERROR(reply.AddAll(std::move(report.vanished_nodes), *reply->mutable_vanished_nodes()));
  return reply.Send();
}

}  // namespace roledb

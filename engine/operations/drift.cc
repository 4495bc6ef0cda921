#include <cmath>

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
                                               size_t to, const v1::DriftRequest& request) {
  const size_t nights = request.has_nights() ? request.nights() : kDriftNights;
  const auto& chosen = request.history_snapshots();
  std::vector<size_t> starts = {from};
  // A week's drift is held against that of earlier weeks, and not of single days.
  const std::optional<int64_t> length =
      snapshots.SpanOf(request.from_snapshot()) ? snapshots.SecondsBetween(from, to) : std::nullopt;
  while (chosen.empty() && starts.size() <= nights && starts.back() > 0) {
    const std::optional<size_t> start =
        length ? snapshots.SpanBefore(starts.back(), *length) : starts.back() - 1;
    if (!start) break;
    starts.push_back(*start);
  }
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
                    .overview = request.overview(),
                    .inventory_changes = request.inventory_changes(),
                    .inventory_roles = request.inventory_roles(),
                    .roles_of = {request.roles_of().begin(), request.roles_of().end()}};
  if (plan.top == 0) plan.top = SIZE_MAX;
  ASSIGN_OR_RETURN(const size_t from, snapshots.Find(request.from_snapshot()));
  ASSIGN_OR_RETURN(plan.to, snapshots.Find(request.to_snapshot()));
  ASSIGN_OR_RETURN(plan.starts, FindStarts(snapshots, from, plan.to, request));
  return plan;
}

void NoteInexactSpan(const SnapshotHistory& snapshots, const std::string& name, size_t place,
                     v1::DriftReply& reply) {
  constexpr double kDay = 86'400;
  const std::optional<int64_t> span = snapshots.SpanOf(name);
  const int64_t age = snapshots.SecondsBetween(place, snapshots.now()).value_or(0);
  if (!span || 5 * std::abs(age - *span) <= *span) return;
  const auto seconds = static_cast<double>(age);
  reply.add_notes(absl::StrCat(
      "the snapshot nearest to ", Printable(name), " ago is ", Quoted(snapshots.Name(place)),
      ", from ",
      seconds < 2 * kDay ? HumanSeconds(seconds) : Counted(std::lround(seconds / kDay), "day"),
      " ago"));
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
  StoredRoles roles;
  ASSIGN_OR_RETURN(roles.medoids, ReadRoles(session));
  ASSIGN_OR_RETURN(roles.inventory, ReadInventory(session));
  ASSIGN_OR_RETURN(DriftReport report, ReportDrift(snapshots, plan, std::move(roles), work));
  NoteInexactSpan(snapshots, request.from_snapshot(), plan.starts[0], report.head);
  NoteInexactSpan(snapshots, request.to_snapshot(), plan.to, report.head);

  Parts reply(sink);
  reply->Swap(&report.head);
  reply->set_revision(session.meta().revision);
  RETURN_IF_ERROR(reply.AddAll(std::move(report.entries), *reply->mutable_entries()));
  RETURN_IF_ERROR(reply.AddAll(std::move(report.new_nodes), *reply->mutable_new_nodes()));
  RETURN_IF_ERROR(reply.AddAll(std::move(report.vanished_nodes), *reply->mutable_vanished_nodes()));
  return reply.Send();
}

}  // namespace roledb

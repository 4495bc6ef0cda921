#include "engine/analysis/drift/steps.h"
#include "engine/base/errors.h"
#include "engine/base/suggestion.h"
#include "engine/operations/drift_defaults.h"
#include "engine/operations/operations.h"
#include "engine/session/snapshots.h"

namespace roledb {
namespace {

absl::Status FillHistory(Session& session, const v1::HistoryRequest& request, Work& work,
                         v1::HistoryReply& reply) {
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  ASSIGN_OR_RETURN(Graph present, snapshots.LoadPresent());
  const int64_t depth = request.has_depth() ? request.depth() : kDriftDepth;
  RETURN_IF_ERROR(CheckDepthFits(present, depth));
  bool seen = present.names().Find(request.node()) != kNoNode;
  Suggestion suggestion(request.node());
  for (NodeId other = 0; !seen && other < present.names().limit(); ++other)
    suggestion.Consider(present.names()[other]);

  const size_t last = request.has_last() ? request.last() : kDriftNights;
  const size_t steps = last == 0 ? snapshots.now() : std::min(last, snapshots.now());
  LabeledGraph whole(std::move(present));
  ASSIGN_OR_RETURN(
      std::vector<v1::HistoryReply::Step> trace,
      TraceNode(snapshots, request.node(), steps, static_cast<int>(depth), whole, work));
  for (v1::HistoryReply::Step& step : trace) {
    seen |= step.present_before();
    *reply.add_steps() = std::move(step);
  }
  if (!seen) return UnknownNode(request.node(), session.name() + suggestion.Text());
  reply.set_depth(depth);
  reply.set_revision(session.meta().revision);
  return absl::OkStatus();
}

}  // namespace

absl::Status Perform(Session& session, const v1::HistoryRequest& request, Work& work,
                     v1::HistoryReply& reply) {
  work.LimitWholeCall();
  absl::Status status = FillHistory(session, request, work, reply);
  if (!absl::IsResourceExhausted(status)) return status;
  return Reworded(status, absl::StrCat("the history ", status.message(),
                                       " (use a smaller --last or --depth, or raise the limit)"));
}

}  // namespace roledb

#include "engine/analysis/drift/steps.h"
#include "engine/operations/drift_defaults.h"
#include "engine/operations/operations.h"
#include "engine/session/views/nodes.h"
#include "engine/session/views/snapshot_history.h"
#include "engine/session/views/stored_graph.h"

namespace roledb {
namespace {

absl::Status FillHistory(Session& session, const v1::HistoryRequest& request, Work& work,
                         v1::HistoryReply& reply) {
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  const int64_t depth = request.has_depth() ? request.depth() : kDriftDepth;
  const size_t last = request.has_last() ? request.last() : kDriftNights;
  const size_t steps = last == 0 ? snapshots.now() : std::min(last, snapshots.now());
  auto trace = TraceNode(snapshots, request.node(), steps, depth, work);
  if (absl::IsOutOfRange(trace.status())) {
    // Only the whole graph can tell which depth fits every node.
    ASSIGN_OR_RETURN(const Graph present, snapshots.LoadPresent());
    RETURN_IF_ERROR(CheckDepthFits(present, depth));
  }
  RETURN_IF_ERROR(trace.status());
  ASSIGN_OR_RETURN(StoredGraph * present, session.graph());
  bool seen = present->Find(request.node()) != kNoNode;
  for (v1::HistoryReply::Step& step : *trace) {
    seen |= step.present_before();
    *reply.add_steps() = std::move(step);
  }
  if (!seen) return NoSuchNode(session, request.node());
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
  return Reworded(status,
                  absl::StrCat("the history ", status.message(),
                               Spelled(" (use a smaller {last} or {depth}, or raise the limit)")));
}

}  // namespace roledb

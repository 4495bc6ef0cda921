#include "engine/analysis/drift/neighbours.h"

#include "engine/base/text.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/views/nodes.h"
#include "engine/session/views/snapshot_history.h"
#include "engine/session/views/stored_graph.h"

namespace roledb {

absl::Status Perform(Session& session, const v1::NeighboursRequest& request, Work& /*work*/,
                     const Sink<v1::NeighboursReply>& sink) {
  constexpr size_t kGroupAbove = 12;
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  ASSIGN_OR_RETURN(const size_t to, snapshots.Find(request.to_snapshot()));
  ASSIGN_OR_RETURN(const size_t from,
                   request.from_snapshot().empty() ? to : snapshots.Find(request.from_snapshot()));
  if (from > to) {
    return absl::InvalidArgumentError(absl::StrCat(Quoted(snapshots.Name(from)), " comes after ",
                                                   Quoted(snapshots.Name(to)), " (swap them)"));
  }
  ASSIGN_OR_RETURN(StoredGraph * present, session.graph());
  if (present->Find(request.node()) == kNoNode && present->FindFormer(request.node()) == kNoNode)
    return NoSuchNode(session, request.node());
  ASSIGN_OR_RETURN(
      v1::NeighboursReply whole,
      CompareNeighbours(snapshots, request.node(), from, to,
                        request.has_group_above() ? request.group_above() : kGroupAbove));
  std::vector<v1::NeighboursReply::Group> groups(whole.groups().begin(), whole.groups().end());
  whole.clear_groups();
  Parts reply(sink);
  reply->Swap(&whole);
  reply->set_revision(session.meta().revision);
  RETURN_IF_ERROR(reply.AddAll(std::move(groups), *reply->mutable_groups()));
  return reply.Send();
}

}  // namespace roledb

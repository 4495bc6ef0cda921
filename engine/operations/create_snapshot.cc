#include "engine/operations/operations.h"
#include "engine/session/history/snapshots.h"
#include "engine/session/settings.h"

namespace roledb {

absl::Status Perform(Sessions& sessions, const v1::CreateSnapshotRequest& request, Work& work,
                     v1::CreateSnapshotReply& reply) {
  return sessions.Write(work, [&](Session& session) -> absl::Status {
    ASSIGN_OR_RETURN(
        *reply.mutable_snapshot(),
        AddSnapshot(session, request.name(), request.automatic(), TimeOf(session.meta())));
    return absl::OkStatus();
  });
}

}  // namespace roledb

#include "engine/graph/updates.h"
#include "engine/operations/operations.h"
#include "engine/operations/refresh_after.h"
#include "engine/session/commit.h"

namespace roledb {

absl::Status Perform(Sessions& sessions, const v1::ApplyRequest& request, Work& work,
                     v1::ApplyReply& reply) {
  Batch batch;
  for (int i = 0; i < request.updates_size(); ++i) {
    if (const absl::Status status = AddUpdate(request.updates(i), batch); !status.ok())
      return Located(absl::StrCat("update ", i + 1), status);
  }
  RETURN_IF_ERROR(sessions.Write(work, [&](Session& session) {
    const Meta before = session.meta();
    RETURN_IF_ERROR(CommitBatch(session, std::move(batch), request.replace(), request.settings(),
                                *reply.mutable_change()));
    if (!request.replace()) return absl::OkStatus();
    if (const auto note = NoteOnReplace(before, reply.change())) reply.add_notes(*note);
    return absl::OkStatus();
  }));
  RefreshAfter(sessions, request.refresh(), work, reply);
  return absl::OkStatus();
}

}  // namespace roledb

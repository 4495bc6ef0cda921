#include "engine/session/tables/refresh.h"
#include "engine/operations/operations.h"
#include "engine/session/commit/relabel.h"

namespace roledb {

absl::Status Perform(Sessions& sessions, const v1::RefreshRequest& request, Work& work,
                     v1::RefreshReply& reply) {
  if (request.labels_only()) {
    return sessions.WithRefresher(work, [&](Session& session, TableBuilder&) {
      RETURN_IF_ERROR(CatchUp(session, work));
      return session.Read([&] {
        reply.set_depth(session.meta().depth);
        return absl::OkStatus();
      });
    });
  }
  ASSIGN_OR_RETURN(const std::optional<v1::RefreshReply> done,
                   RefreshTables(sessions, false, work));
  reply = done.value_or(v1::RefreshReply());
  return absl::OkStatus();
}

}  // namespace roledb

#include "engine/operations/operations.h"
#include "engine/session/commit/commit.h"
#include "engine/session/settings.h"
#include "engine/session/tables/refresh.h"

namespace roledb {

absl::Status Perform(Sessions& sessions, const v1::CompactRequest& request, Work& work,
                     v1::CompactReply& reply) {
  Time age = 30 * kDay;
  if (request.has_removal_seconds()) {
    ASSIGN_OR_RETURN(age, SpanOf(request.removal_seconds()));
  }
  RETURN_IF_ERROR(
      sessions.WithRefresher(work, [&](Session& session, TableBuilder&) -> absl::Status {
        ASSIGN_OR_RETURN(const auto before, session.file().Sizes());
        reply.set_bytes_before(before.file);
        return absl::OkStatus();
      }));
  RETURN_IF_ERROR(DropDeadRows(sessions, work));
  return sessions.WithWriter(work, [&](Session& session) -> absl::Status {
    RETURN_IF_ERROR(session.Write(work, [&]() -> absl::Status {
      if (age == 0) return absl::OkStatus();
      ASSIGN_OR_RETURN(const int64_t forgotten, ForgetRemovals(session, age));
      reply.set_removals_forgotten(forgotten);
      return absl::OkStatus();
    }));
    RETURN_IF_ERROR(session.file().Compact(UntilCancelled(work)));
    ASSIGN_OR_RETURN(const auto after, session.file().Sizes());
    reply.set_bytes_after(after.file);
    return absl::OkStatus();
  });
}

}  // namespace roledb

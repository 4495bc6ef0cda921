#include "engine/operations/operations.h"

namespace roledb {

absl::Status Perform(Session& session, const v1::BackupRequest& request, Work& work,
                     v1::BackupReply& reply) {
  if (request.path().empty()) return absl::InvalidArgumentError("the path of the backup is empty");
  ASSIGN_OR_RETURN(const int64_t bytes,
                   session.WriteCopy(request.path(), request.overwrite(), work));
  reply.set_bytes(bytes);
  reply.set_revision(session.meta().revision);
  return absl::OkStatus();
}

}  // namespace roledb

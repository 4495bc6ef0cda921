#include "engine/operations/operations.h"
#include "engine/session/tables/block_tasks.h"

namespace roledb {

absl::Status Perform(Sessions& sessions, const v1::StoreBlockRequest& request, Work& work,
                     v1::StoreBlockReply& reply) {
  ASSIGN_OR_RETURN(reply, StoreTask(sessions, request.block(), work));
  return absl::OkStatus();
}

}  // namespace roledb

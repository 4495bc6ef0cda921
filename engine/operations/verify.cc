#include "engine/session/upkeep/verify.h"
#include "engine/operations/operations.h"
#include "engine/session/upkeep/repair.h"

namespace roledb {

absl::Status Perform(Sessions& sessions, const v1::VerifyRequest& request, Work& work,
                     v1::VerifyReply& reply) {
  ASSIGN_OR_RETURN(reply, CheckFile(sessions, !request.repair(), work));
  if (reply.ok() || !request.repair()) return absl::OkStatus();
  const v1::VerifyReply before = reply;
  ASSIGN_OR_RETURN(const std::vector<std::string> losses, RepairFile(sessions, work));
  ASSIGN_OR_RETURN(reply, CheckFile(sessions, true, work));
  if (reply.ok()) *reply.mutable_problems() = before.problems();
  reply.set_repaired(true);
  reply.mutable_losses()->Add(losses.begin(), losses.end());
  return absl::OkStatus();
}

}  // namespace roledb

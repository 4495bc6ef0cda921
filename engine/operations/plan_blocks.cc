#include "engine/base/limits.h"
#include "engine/operations/operations.h"
#include "engine/session/tables/block_tasks.h"

namespace roledb {

absl::Status Perform(Session& session, const v1::PlanBlocksRequest& request, Work& work,
                     const Sink<v1::PlanBlocksReply>& sink) {
  const int64_t depth = session.meta().depth;
  const int64_t levels = std::ssize(session.meta().labels_by_level);
  if (request.level() < 1 || request.level() > depth)
    return absl::InvalidArgumentError(
        absl::StrCat("the level must be from 1 to the depth, ", depth));
  if (depth >= levels) return PastBitLimit(depth, levels - 1);
  return SendTasks(session, static_cast<int>(request.level()), std::max(request.tasks(), 1U), work,
                   sink);
}

}  // namespace roledb

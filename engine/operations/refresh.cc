#include "engine/session/refresh.h"
#include "engine/operations/operations.h"

namespace roledb {

absl::Status Perform(Sessions& sessions, const v1::RefreshRequest& /*request*/, Work& work,
                     v1::RefreshReply& reply) {
  ASSIGN_OR_RETURN(const std::optional<v1::RefreshReply> done,
                   RefreshTables(sessions, false, work));
  reply = done.value_or(v1::RefreshReply());
  return absl::OkStatus();
}

}  // namespace roledb

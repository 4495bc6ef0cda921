#include "engine/base/errors.h"
#include "engine/operations/alert_search.h"
#include "engine/operations/operations.h"
#include "engine/session/models.h"
#include "engine/session/views/nodes.h"

namespace roledb {

absl::Status Perform(Sessions& sessions, const v1::SetAlertPolicyRequest& request, Work& work,
                     v1::SetAlertPolicyReply& reply) {
  RETURN_IF_ERROR(CheckPolicy(request.policy()));
  const bool writes = request.has_policy() || !request.accept().empty();
  const auto body = [&](Session& session) -> absl::Status {
    ASSIGN_OR_RETURN(stored::AlertPolicy kept, ReadAlertPolicy(session));
    if (request.has_policy()) kept.set_policy(request.policy().SerializeAsString());
    ASSIGN_OR_RETURN(const Moment now, PresentMoment(session));
    for (const std::string& node : request.accept()) {
      ASSIGN_OR_RETURN(const std::vector<std::string> next, NodeIdsFrom(session, node, 1));
      if (next.empty() || next[0] != node) return UnknownNode(node, session.name());
      (*kept.mutable_accepted())[node] = now.snapshot;
      if (now.time != kNoTime) (*kept.mutable_accepted_time())[node] = now.time;
    }
    ASSIGN_OR_RETURN(*reply.mutable_policy(), PolicyOf(kept));
    return writes ? WriteAlertPolicy(session, kept) : absl::OkStatus();
  };
  return writes ? sessions.Write(work, body) : sessions.Read(body);
}

}  // namespace roledb

#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/display_names.h"

namespace roledb {

absl::Status Perform(Session& session, const v1::NodeNamesRequest& request, Work& /*work*/,
                     const Sink<v1::NodeNamesReply>& sink) {
  std::vector<NamedNode> found;
  if (request.nodes().empty()) {
    ASSIGN_OR_RETURN(found, SearchDisplayNames(session, request.search()));
    if (request.limit() > 0 && found.size() > request.limit()) found.resize(request.limit());
  } else if (!request.search().empty()) {
    return absl::InvalidArgumentError(Spelled("give either {nodes} or {search}"));
  }
  for (const std::string& node : request.nodes()) {
    ASSIGN_OR_RETURN(std::string name, DisplayNameOf(session, node));
    if (!name.empty()) found.push_back({node, std::move(name)});
  }
  Parts reply(sink);
  for (const auto& [node, name] : found) {
    v1::NodeName& entry = *reply->add_names();
    entry.set_node(node);
    entry.set_name(name);
    RETURN_IF_ERROR(reply.Added(node.size() + name.size()));
  }
  return reply.Send();
}

}  // namespace roledb

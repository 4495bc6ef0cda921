#include "absl/strings/match.h"
#include "engine/operations/operations.h"
#include "engine/session/views/nodes.h"
#include "engine/session/views/stored_graph.h"

namespace roledb {

absl::Status Perform(Session& session, const v1::ListNodesRequest& request, Work& /*work*/,
                     v1::ListNodesReply& reply) {
  const int64_t limit = request.limit() == 0 ? 1000 : request.limit();
  ASSIGN_OR_RETURN(std::vector<std::string> names,
                   NodeIdsFrom(session, std::max(request.prefix(), request.after()), limit + 2));
  for (std::string& name : names) {
    if (name == request.after() || !absl::StartsWith(name, request.prefix())) continue;
    reply.set_more(reply.nodes_size() == limit);
    if (!reply.more()) reply.add_nodes(std::move(name));
  }
  if (!request.with_kinds()) return absl::OkStatus();
  ASSIGN_OR_RETURN(StoredGraph * graph, session.graph());
  for (const std::string& name : reply.nodes())
    reply.add_kinds(graph->scheme()->node_kinds[graph->KindOf(graph->Find(name))]);
  return graph->status();
}

}  // namespace roledb

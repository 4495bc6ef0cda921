#include "absl/strings/match.h"
#include "engine/operations/operations.h"
#include "engine/session/load.h"
#include "engine/session/nodes.h"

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
  ASSIGN_OR_RETURN(const std::unique_ptr<LabeledGraph> whole, LoadGraph(session));
  const Graph& graph = whole->graph;
  for (const std::string& name : reply.nodes()) {
    const NodeId node = graph.names().Find(name);
    reply.add_kinds(graph.scheme()->node_kinds[node == kNoNode ? 0 : graph.KindOf(node)]);
  }
  return absl::OkStatus();
}

}  // namespace roledb

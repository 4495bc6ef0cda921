#include <set>

#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/commit/load_rows.h"
#include "engine/session/views/nodes.h"

namespace roledb {

absl::Status Perform(Session& session, const v1::ExportRequest& request, Work& work,
                     const Sink<v1::ExportReply>& sink) {
  // From the rows alone, so that the edges can be saved from a file in which all else is damaged.
  ASSIGN_OR_RETURN(const std::unique_ptr<CommitWorkingSet> whole, LoadRows(session));
  const Graph& graph = whole->graph;
  absl::flat_hash_map<NodeId, std::vector<std::pair<std::string, std::string>>> attributes;
  std::set<std::string> attribute_names;
  RETURN_IF_ERROR(
      ScanAttributes(session, [&](NodeId node, absl::string_view name, absl::string_view value) {
        attributes[node].emplace_back(name, value);
        attribute_names.emplace(name);
      }));

  Parts reply(sink);
  reply->set_directed(graph.directed());
  reply->set_revision(session.meta().revision);
  const ChannelScheme& scheme = *graph.scheme();
  reply->set_edge_kinds(scheme.edge_kinds.size() > 1);
  reply->set_node_kinds(scheme.node_kinds.size() > 1);
  reply->set_weights(scheme.weighted());
  reply->set_timed(!whole->timeline.edges.empty());
  reply->mutable_attributes()->Add(attribute_names.begin(), attribute_names.end());
  const std::vector<NodeId> nodes = graph.SortedNodes();
  std::vector<NodeId> rank(graph.names().limit());
  for (size_t i = 0; i < nodes.size(); ++i) {
    rank[nodes[i]] = i;
    v1::ExportReply::Node& entry = *reply->add_nodes();
    entry.set_node(graph.names()[nodes[i]]);
    entry.set_kind(scheme.node_kinds[graph.KindOf(nodes[i])]);
    entry.set_degree(graph.Degree(nodes[i]));
    if (const auto found = attributes.find(nodes[i]); found != attributes.end()) {
      for (const auto& [name, value] : found->second) (*entry.mutable_attributes())[name] = value;
    }
    RETURN_IF_ERROR(reply.Added(entry.ByteSizeLong()));
  }
  if (request.nodes_only()) return reply.Send();
  std::vector<Link> links;
  for (const NodeId node : nodes) {
    links.clear();
    for (const Link link : graph.Links(node, kOut)) {
      if (graph.directed() || rank[link.node] > rank[node]) links.push_back(link);
    }
    std::sort(links.begin(), links.end(), [&](Link a, Link b) {
      return a.node != b.node ? rank[a.node] < rank[b.node]
                              : scheme.edge_kinds[a.kind] < scheme.edge_kinds[b.kind];
    });
    for (const Link link : links) {
      const Edge key = graph.EdgeOf(node, kOut, link);
      v1::Update& edge = *reply->add_edges();
      edge.set_source(graph.names()[node]);
      edge.set_target(graph.names()[link.node]);
      if (link.kind != 0) edge.set_kind(scheme.edge_kinds[link.kind]);
      if (scheme.weighted())
        edge.set_weight(WeightNumber(whole->timeline.weights.present.at(key).Total()));
      if (const Time time = whole->timeline.edges.Get(key); time != kNoTime)
        edge.set_time_micros(time);
      RETURN_IF_ERROR(reply.Added(edge.ByteSizeLong()));
    }
    RETURN_IF_ERROR(work.Check());
  }
  return reply.Send();
}

}  // namespace roledb

#include "engine/analysis/drift/neighbours.h"

#include <bit>
#include <map>

#include "engine/analysis/channel_message.h"
#include "engine/base/text.h"
#include "engine/graph/past_graph.h"

namespace roledb {
namespace {

constexpr int kNodesNamedInGroup = 5;

// The other end of one of the node's edges.
struct FarEnd {
  std::string name;
  Channel channel = 0;
  uint32_t degree = 0;
};

// By the edge's direction and Link::Key.
using FarEnds = std::map<std::pair<Direction, uint64_t>, FarEnd>;

FarEnds ReadFarEnds(GraphReader& graph, const NodeLinks& node) {
  FarEnds ends;
  NodeLinks other;
  for (const Direction end : {kOut, kIn}) {
    for (const Link link : node.links[end]) {
      graph.Read(link.node, other);
      ends[{end, link.Key()}] = {graph.NameOf(link.node),
                                 ChannelParts{end, 0, link.kind, other.kind}.Pack(),
                                 static_cast<uint32_t>(other.Degree())};
    }
  }
  return ends;
}

void AddGroups(const char* change, std::vector<FarEnd> ends, size_t group_above,
               const ChannelScheme& scheme, v1::NeighboursReply& reply) {
  std::sort(ends.begin(), ends.end(), [&](const FarEnd& a, const FarEnd& b) {
    return a.name != b.name ? NodeIdLess(a.name, b.name) : scheme.NameOrder(a.channel, b.channel);
  });
  const bool grouping = group_above > 0 && ends.size() > group_above;
  std::vector<v1::NeighboursReply::Group> groups;
  std::map<std::pair<Channel, size_t>, size_t> places;
  for (const FarEnd& end : ends) {
    const size_t likeness = grouping ? std::bit_width(end.degree) : groups.size();
    const auto [place, fresh] = places.try_emplace({end.channel, likeness}, groups.size());
    v1::NeighboursReply::Group& group = fresh ? groups.emplace_back() : groups[place->second];
    if (fresh) {
      const ChannelParts parts = ChannelParts::Of(end.channel);
      group.set_change(change);
      group.set_side(SideOf(scheme, end.channel));
      group.set_edge_kind(scheme.edge_kinds[parts.edge_kind]);
      group.set_node_kind(scheme.node_kinds[parts.neighbour_kind]);
    }
    group.set_edges(group.edges() + 1);
    if (group.nodes_size() < kNodesNamedInGroup) group.add_nodes(end.name);
    group.set_least_degree(fresh ? end.degree : std::min(group.least_degree(), end.degree));
    group.set_most_degree(std::max(group.most_degree(), end.degree));
  }
  std::stable_sort(groups.begin(), groups.end(), [](const auto& a, const auto& b) {
    return std::pair(a.edges(), a.most_degree()) > std::pair(b.edges(), b.most_degree());
  });
  for (v1::NeighboursReply::Group& group : groups) *reply.add_groups() = std::move(group);
}

}  // namespace

absl::StatusOr<v1::NeighboursReply> CompareNeighbours(const GraphHistory& snapshots,
                                                      const std::string& node, size_t from,
                                                      size_t to, size_t group_above) {
  ASSIGN_OR_RETURN(const std::unique_ptr<PastGraph> graph, snapshots.OpenPresent());
  const NodeId number = graph->NumberOf(node);
  size_t place = snapshots.now();
  const auto read_at = [&](size_t wanted, NodeLinks& links) -> absl::StatusOr<FarEnds> {
    for (; place > wanted; --place) {
      ASSIGN_OR_RETURN(FlipIndex flips, snapshots.FlipsAfter(place - 1));
      graph->StepBack(std::move(flips));
    }
    graph->Read(number, links);
    FarEnds ends = ReadFarEnds(*graph, links);
    RETURN_IF_ERROR(graph->status());
    return ends;
  };
  NodeLinks is;
  NodeLinks was;
  ASSIGN_OR_RETURN(const FarEnds after, read_at(to, is));
  ASSIGN_OR_RETURN(const FarEnds before, read_at(from, was));
  std::vector<FarEnd> gained;
  std::vector<FarEnd> lost;
  std::vector<FarEnd> kept;
  for (const auto& [key, end] : after) (before.contains(key) ? kept : gained).push_back(end);
  for (const auto& [key, end] : before) {
    if (!after.contains(key)) lost.push_back(end);
  }
  const ChannelScheme& scheme = *graph->scheme();
  v1::NeighboursReply reply;
  reply.set_present_before(was.present);
  reply.set_present_after(is.present);
  reply.set_node_kind(scheme.node_kinds[is.present ? is.kind : was.kind]);
  reply.set_gained(gained.size());
  reply.set_lost(lost.size());
  reply.set_kept(kept.size());
  AddGroups("gained", std::move(gained), group_above, scheme, reply);
  AddGroups("lost", std::move(lost), group_above, scheme, reply);
  AddGroups("kept", std::move(kept), group_above, scheme, reply);
  return reply;
}

}  // namespace roledb

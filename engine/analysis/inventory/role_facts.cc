#include "engine/analysis/inventory/role_facts.h"

#include <algorithm>
#include <numeric>

#include "absl/container/flat_hash_map.h"
#include "engine/base/sorting.h"

namespace roledb {
namespace {

uint64_t TrafficKey(const RoleFacts::Traffic& traffic) {
  return uint64_t{traffic.end} << 48 | uint64_t{traffic.peer} << 16 | traffic.kind;
}

void CountTraffic(const Graph& graph, std::span<const uint32_t> role_of_node, RoleFacts& facts) {
  struct Tally {
    RoleFacts::Traffic traffic;
    NodeId last_member = kNoNode;
  };
  absl::flat_hash_map<uint64_t, Tally> tallies;
  for (const NodeId node : facts.members) {
    const auto count = [&](const RoleFacts::Traffic& which) {
      Tally& tally = tallies.try_emplace(TrafficKey(which), Tally{which}).first->second;
      ++tally.traffic.edges;
      if (std::exchange(tally.last_member, node) != node) ++tally.traffic.members;
    };
    for (const Direction end : {kOut, kIn}) {
      for (const Link link : graph.Links(node, end)) {
        count({end, role_of_node[link.node], link.kind});
        count({end, role_of_node[link.node], kAnyKind});
        count({end, kAnyRole, link.kind});
      }
    }
  }
  for (const auto& [key, tally] : tallies) facts.traffic.push_back(tally.traffic);
  std::ranges::sort(facts.traffic, {}, TrafficKey);
}

void MeasureMembers(const Graph& graph, RoleFacts& facts) {
  std::vector<size_t> theirs;
  for (const Direction end : {kOut, kIn}) {
    std::vector<size_t> own;
    for (const NodeId node : facts.members) {
      own.push_back(graph.Links(node, end).size());
      for (const Link link : graph.Links(node, end)) theirs.push_back(graph.Degree(link.node));
    }
    facts.degrees[end] = {NearestRank(own, 0.05), NearestRank(own, 0.5), NearestRank(own, 0.95),
                          std::accumulate(own.begin(), own.end(), size_t{0})};
  }
  if (!theirs.empty()) facts.neighbour_degree = NearestRank(theirs, 0.5);
  absl::flat_hash_map<Kind, size_t> kinds;
  for (const NodeId node : facts.members) ++kinds[graph.KindOf(node)];
  for (const auto& [kind, count] : kinds) {
    if (2 * count <= facts.members.size()) continue;
    facts.node_kind = kind;
    facts.of_node_kind = count;
  }
}

}  // namespace

RoleFacts::Traffic RoleFacts::Find(Direction end, uint32_t peer, Kind kind) const {
  const Traffic wanted = {end, peer, kind};
  const auto found = std::ranges::lower_bound(traffic, TrafficKey(wanted), {}, TrafficKey);
  return found != traffic.end() && TrafficKey(*found) == TrafficKey(wanted) ? *found : wanted;
}

std::span<const RoleFacts::Traffic> RoleFacts::ByKind(Direction end, uint32_t peer) const {
  return {std::ranges::lower_bound(traffic, TrafficKey({end, peer, 0}), {}, TrafficKey),
          std::ranges::lower_bound(traffic, TrafficKey({end, peer, kAnyKind}), {}, TrafficKey)};
}

std::vector<RoleFacts> GatherFacts(const Graph& graph, const RoleInventory& inventory,
                                   std::span<const uint32_t> role_of_node) {
  std::vector<RoleFacts> all(inventory.none() + 1);
  for (NodeId node = 0; node < graph.names().limit(); ++node) {
    if (graph.names().Has(node)) all[role_of_node[node]].members.push_back(node);
  }
  for (RoleFacts& facts : all) {
    if (facts.members.empty()) continue;
    CountTraffic(graph, role_of_node, facts);
    MeasureMembers(graph, facts);
  }
  std::vector<double> edges_of_kind(graph.scheme()->edge_kinds.size());
  for (const RoleFacts& facts : all) {
    for (const RoleFacts::Traffic& traffic : facts.ByKind(kOut, kAnyRole))
      edges_of_kind[traffic.kind] += traffic.edges;
  }
  for (RoleFacts& facts : all) {
    for (RoleFacts::Traffic& traffic : facts.traffic) {
      if (traffic.peer == kAnyRole)
        traffic.share_of_kind = traffic.edges / edges_of_kind[traffic.kind];
    }
  }
  return all;
}

std::vector<v1::RoleFlow> ListFlows(const Graph& graph, const RoleInventory& inventory,
                                    std::span<const RoleFacts> facts) {
  const auto share = [&](uint32_t members, uint32_t role) {
    return members / static_cast<double>(facts[role].members.size());
  };
  std::vector<v1::RoleFlow> flows;
  for (uint32_t role = 0; role < facts.size(); ++role) {
    for (const RoleFacts::Traffic& out : facts[role].traffic) {
      if (out.end != kOut || out.peer == kAnyRole || out.kind == kAnyKind ||
          (!graph.directed() && out.peer < role))
        continue;
      v1::RoleFlow& flow = flows.emplace_back();
      flow.set_source_role(inventory.NameOf(role));
      flow.set_target_role(inventory.NameOf(out.peer));
      flow.set_kind(graph.scheme()->edge_kinds[out.kind]);
      // An undirected edge within a role was counted at both of its ends.
      flow.set_edges(!graph.directed() && out.peer == role ? out.edges / 2 : out.edges);
      flow.set_sources(out.members);
      flow.set_targets(facts[out.peer].Find(graph.directed() ? kIn : kOut, role, out.kind).members);
      flow.set_source_share(share(flow.sources(), role));
      flow.set_target_share(share(flow.targets(), out.peer));
    }
  }
  // An order by name keeps the differences between two versions of a file small.
  std::sort(flows.begin(), flows.end(), [](const v1::RoleFlow& a, const v1::RoleFlow& b) {
    return std::tie(a.source_role(), a.target_role(), a.kind()) <
           std::tie(b.source_role(), b.target_role(), b.kind());
  });
  return flows;
}

}  // namespace roledb

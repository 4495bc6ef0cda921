// Counts what the members of each role do. Names, descriptions and flows are all read from this.
#ifndef ROLEDB_ENGINE_ANALYSIS_INVENTORY_ROLE_FACTS_H_
#define ROLEDB_ENGINE_ANALYSIS_INVENTORY_ROLE_FACTS_H_

#include <array>
#include <vector>

#include "engine/analysis/inventory/inventory.h"
#include "roledb/v1/inventory.pb.h"

namespace roledb {

inline constexpr uint32_t kAnyRole = UINT32_MAX;

struct RoleFacts {
  // The members' edges at one end, of one kind, whose other end is in one role. There are also sums
  // over all kinds, under kAnyKind, and over all roles, under kAnyRole; but none over both.
  struct Traffic {
    Direction end = kOut;
    uint32_t peer = 0;
    Kind kind = 0;
    uint32_t edges = 0;
    uint32_t members = 0;  // Those that have such an edge.
    // Under kAnyRole: the share that they are of all the graph's edges of that kind.
    double share_of_kind = 0;
  };
  // Nine in ten of the members lie from `low` to `high`.
  struct Degrees {
    size_t low = 0;
    size_t median = 0;
    size_t high = 0;
    size_t sum = 0;
  };

  // It has no edges if there are none such.
  Traffic Find(Direction end, uint32_t peer, Kind kind) const;
  // Without the sum over the kinds.
  std::span<const Traffic> ByKind(Direction end, uint32_t peer) const;

  std::vector<NodeId> members;
  std::vector<Traffic> traffic;    // In the order of end, peer and kind.
  std::array<Degrees, 2> degrees;  // By direction.
  // The median degree of the nodes at the other ends of their edges.
  size_t neighbour_degree = 0;
  // The kind of more than half of the members, or 0, and how many have it.
  Kind node_kind = 0;
  size_t of_node_kind = 0;
};

// By role, with the nodes that fit none last.
std::vector<RoleFacts> GatherFacts(const Graph& graph, const RoleInventory& inventory,
                                   std::span<const uint32_t> role_of_node);

// As in InventoryReply.flows.
std::vector<v1::RoleFlow> ListFlows(const Graph& graph, const RoleInventory& inventory,
                                    std::span<const RoleFacts> facts);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_INVENTORY_ROLE_FACTS_H_

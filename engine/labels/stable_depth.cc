#include "engine/labels/stable_depth.h"

#include <algorithm>
#include <span>

#include "absl/container/flat_hash_map.h"
#include "engine/labels/refinement.h"

namespace roledb {
namespace {

class Partition {
 public:
  explicit Partition(const std::vector<const Graph*>& graphs) : scheme_(*graphs[0]->scheme()) {
    for (const Graph* graph : graphs) {
      const NodeId offset = members_.size();
      for (NodeId node = 0; node < graph->names().limit(); ++node) {
        if (graph->names().Has(node)) moved_.push_back(members_.size());
        members_.push_back({graph, offset, 0, {}});
      }
    }
    sizes_ = {moved_.size()};
  }

  // False if no class split. The first round splits by degree.
  bool Round() {
    const std::vector<NodeId> touched = Notify();
    absl::flat_hash_map<Subclass, std::vector<NodeId>> parts;
    for (const NodeId node : touched) {
      for (const auto [channel, colour] : std::exchange(members_[node].moved_neighbours, {}))
        refiner_.Add(channel, {.key = colour, .id = colour});
      Subclass subclass = {members_[node].colour};
      refiner_.Finish(subclass.moved_neighbours);
      parts[std::move(subclass)].push_back(node);
    }
    std::vector<const std::vector<NodeId>*> by_size;
    for (const auto& [subclass, nodes] : parts) by_size.push_back(&nodes);
    std::sort(by_size.begin(), by_size.end(),
              [](const auto* a, const auto* b) { return a->size() < b->size(); });
    moved_.clear();
    for (const std::vector<NodeId>* part : by_size) {
      size_t& left = sizes_[members_[part->front()].colour];
      if (left == part->size()) continue;  // The last and largest part keeps the colour.
      left -= part->size();
      for (const NodeId node : *part) members_[node].colour = sizes_.size();
      sizes_.push_back(part->size());
      moved_.insert(moved_.end(), part->begin(), part->end());
    }
    return !moved_.empty();
  }

  uint32_t ColourOf(NodeId node) const { return members_[node].colour; }

 private:
  struct MovedNeighbour {
    Channel channel;
    uint32_t colour;
  };
  struct Member {
    const Graph* graph;
    NodeId offset;  // Of its graph's nodes among the members.
    uint32_t colour;
    std::vector<MovedNeighbour> moved_neighbours;
  };
  struct Subclass {
    uint32_t colour;
    Signature moved_neighbours;

    bool operator==(const Subclass&) const = default;
    template <typename H>
    friend H AbslHashValue(H hash, const Subclass& subclass) {
      return H::combine(std::move(hash), subclass.colour, subclass.moved_neighbours.Hash());
    }
  };

  // Tells the nodes beside each moved one of its new colour, and returns them.
  std::vector<NodeId> Notify() {
    std::vector<NodeId> touched;
    for (const NodeId node : moved_) {
      const Member& member = members_[node];
      member.graph->ForEachReferrer(node - member.offset, [&](Channel channel, NodeId other) {
        std::vector<MovedNeighbour>& known = members_[other + member.offset].moved_neighbours;
        if (known.empty()) touched.push_back(other + member.offset);
        known.push_back(
            {member.offset == 0 ? channel : scheme_.Translate(channel, *member.graph->scheme()),
             member.colour});
      });
    }
    return touched;
  }

  ChannelScheme scheme_;  // The first graph's, with the kinds of the others added.
  std::vector<Member> members_;
  std::vector<size_t> sizes_;  // By colour.
  std::vector<NodeId> moved_;  // Those that got a new colour in the last round.
  Refiner refiner_;
};

}  // namespace

int64_t StableDepth(const std::vector<const Graph*>& graphs) {
  Partition partition(graphs);
  int64_t depth = 0;
  if (partition.Round()) {
    while (partition.Round()) ++depth;
  }
  return depth;
}

std::vector<uint32_t> StableColours(const Graph& graph) {
  Partition partition({&graph});
  while (partition.Round()) continue;
  std::vector<uint32_t> colours(graph.names().limit());
  for (NodeId node = 0; node < colours.size(); ++node) colours[node] = partition.ColourOf(node);
  return colours;
}

}  // namespace roledb

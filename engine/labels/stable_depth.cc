#include "engine/labels/stable_depth.h"

#include <algorithm>
#include <span>

#include "absl/container/flat_hash_map.h"

namespace roledb {
namespace {

class Refiner {
 public:
  explicit Refiner(const std::vector<const Graph*>& graphs) {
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
    // Members of a class agreed about all neighbours before, so the moved ones tell them apart.
    absl::flat_hash_map<std::vector<uint64_t>, std::vector<NodeId>> parts;
    for (const NodeId node : touched) {
      std::vector<uint64_t> signature = std::exchange(members_[node].heard, {});
      std::sort(signature.begin(), signature.end());
      signature.push_back(members_[node].colour);
      parts[std::move(signature)].push_back(node);
    }
    std::vector<const std::vector<NodeId>*> by_size;
    for (const auto& [signature, nodes] : parts) by_size.push_back(&nodes);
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
  struct Member {
    const Graph* graph;
    NodeId offset;
    uint64_t colour;
    std::vector<uint64_t> heard;
  };

  std::vector<NodeId> Notify() {
    std::vector<NodeId> touched;
    for (const NodeId node : moved_) {
      const Member& member = members_[node];
      for (int side = 0; side < member.graph->sides(); ++side) {
        for (const NodeId other : member.graph->Neighbours(node - member.offset, side)) {
          std::vector<uint64_t>& heard = members_[other + member.offset].heard;
          if (heard.empty()) touched.push_back(other + member.offset);
          heard.push_back(2 * member.colour + side);
        }
      }
    }
    return touched;
  }

  std::vector<Member> members_;
  std::vector<size_t> sizes_;  // By colour.
  std::vector<NodeId> moved_;
};

}  // namespace

int64_t StableDepth(const std::vector<const Graph*>& graphs) {
  Refiner refiner(graphs);
  int64_t depth = 0;
  if (refiner.Round()) {
    while (refiner.Round()) ++depth;
  }
  return depth;
}

std::vector<uint32_t> StableColours(const Graph& graph) {
  Refiner refiner({&graph});
  while (refiner.Round()) continue;
  std::vector<uint32_t> colours(graph.names().limit());
  for (NodeId node = 0; node < colours.size(); ++node) colours[node] = refiner.ColourOf(node);
  return colours;
}

}  // namespace roledb

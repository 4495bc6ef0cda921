#include "engine/labels/stable_depth.h"

#include <algorithm>
#include <deque>
#include <span>

#include "absl/container/flat_hash_map.h"

namespace roledb {
namespace {

class Partition {
 public:
  // The graph's nodes follow those of the earlier ones. It must outlive the object.
  void Add(LinkReader& graph, NodeId limit) {
    if (graphs_.empty()) scheme_ = *graph.scheme();
    const auto offset = static_cast<NodeId>(colours_.size());
    graphs_.push_back({&graph, offset});
    colours_.resize(offset + limit);
    parts_.resize(offset + limit, kUntouched);
    for (NodeId node = 0; node < limit; ++node) {
      graph.Read(node, links_);
      if (links_.present) moved_.push_back(offset + node);
      has_isolated_ |= links_.present && links_.Degree() == 0;
    }
    sizes_ = {static_cast<uint32_t>(moved_.size())};
  }

  // False if no class split. The first round splits by degree.
  bool Round() {
    next_part_ = sizes_.size();
    for (const std::span<const NodeId> nodes : Runs(moved_, colours_)) SplitBy(nodes);
    std::sort(touched_.begin(), touched_.end(), [&](NodeId a, NodeId b) {
      return std::pair(parts_[a], a) < std::pair(parts_[b], b);
    });
    std::vector<std::span<const NodeId>> by_size = Runs(touched_, parts_);
    std::sort(by_size.begin(), by_size.end(), [](const auto& a, const auto& b) {
      return std::pair(a.size(), a[0]) < std::pair(b.size(), b[0]);
    });
    moved_.clear();
    for (const std::span<const NodeId> part : by_size) {
      uint32_t& left = sizes_[colours_[part[0]]];
      if (left == part.size()) continue;  // The last and largest part keeps the colour.
      left -= part.size();
      for (const NodeId node : part) colours_[node] = sizes_.size();
      sizes_.push_back(part.size());
      moved_.insert(moved_.end(), part.begin(), part.end());
    }
    for (const NodeId node : std::exchange(touched_, {})) parts_[node] = kUntouched;
    return !moved_.empty();
  }

  // Takes all the rounds.
  int64_t Depth() {
    int64_t depth = 0;
    if (Round()) {
      while (Round()) ++depth;
    }
    return depth;
  }

  const std::vector<uint32_t>& colours() const { return colours_; }
  int64_t labels() const {
    return sizes_[0] == 0 ? 0 : std::ssize(sizes_) - (has_isolated_ ? 1 : 0);
  }

 private:
  static constexpr uint64_t kUntouched = UINT64_MAX;

  struct Member {
    LinkReader* graph;
    NodeId offset;  // Of its nodes among all.
  };

  // Cuts `nodes` wherever the value changes.
  template <typename T>
  static std::vector<std::span<const NodeId>> Runs(std::span<const NodeId> nodes,
                                                   const std::vector<T>& values) {
    std::vector<std::span<const NodeId>> runs;
    for (size_t begin = 0, end = 0; begin < nodes.size(); begin = end) {
      while (end < nodes.size() && values[nodes[end]] == values[nodes[begin]]) ++end;
      runs.push_back(nodes.subspan(begin, end - begin));
    }
    return runs;
  }

  // Calls visit(channel, other) for each node that has `node` in that channel.
  template <typename Visit>
  void ForEachReferrer(NodeId node, Visit visit) {
    const auto [graph, offset] = *std::find_if(graphs_.rbegin(), graphs_.rend(),
                                               [&](const Member& of) { return of.offset <= node; });
    graph->Read(node - offset, links_);
    for (const Direction end : {kOut, kIn}) {
      const Direction other_end = scheme_.directed && end == kOut ? kIn : kOut;
      for (const Link link : links_.links[end]) {
        for (Tier tier = 0; tier <= link.tier; ++tier) {
          const Channel channel = ChannelParts{other_end, tier, link.kind, links_.kind}.Pack();
          // Only a damaged file links to a node that it does not have.
          if (link.node + size_t{offset} >= colours_.size()) continue;
          visit(offset == 0 ? channel : scheme_.Translate(channel, *graph->scheme()),
                link.node + offset);
        }
      }
    }
  }

  // Parts the nodes that differ in how many of `nodes`, which have one colour, they have in a
  // channel.
  void SplitBy(std::span<const NodeId> nodes) {
    absl::flat_hash_map<std::pair<Channel, NodeId>, uint32_t> counts;
    for (const NodeId node : nodes)
      ForEachReferrer(node, [&](Channel channel, NodeId other) { ++counts[{channel, other}]; });
    std::vector<std::pair<std::pair<Channel, NodeId>, uint32_t>> by_channel(counts.begin(),
                                                                            counts.end());
    std::sort(by_channel.begin(), by_channel.end());
    absl::flat_hash_map<std::tuple<uint64_t, Channel, uint32_t>, uint64_t> smaller_parts;
    for (const auto& [key, count] : by_channel) {
      const auto [channel, node] = key;
      uint64_t& part = parts_[node];
      if (part == kUntouched) {
        part = colours_[node];
        touched_.push_back(node);
      }
      part = smaller_parts.try_emplace({part, channel, count}, next_part_++).first->second;
    }
  }

  ChannelScheme scheme_;  // The first graph's, with the kinds of the others added.
  std::vector<Member> graphs_;
  bool has_isolated_ = false;
  std::vector<uint32_t> colours_;  // By node.
  std::vector<uint32_t> sizes_;    // By colour.
  std::vector<NodeId> moved_;      // Those that got a new colour in the last round, by colour.

  // Within a round: the nodes beside a moved one, and by node the part of its class that it is in.
  std::vector<NodeId> touched_;
  std::vector<uint64_t> parts_;
  uint64_t next_part_ = 0;
  NodeLinks links_;
};

}  // namespace

Stability Stabilise(const std::vector<const Graph*>& graphs) {
  std::deque<MemoryReader> readers;
  Partition partition;
  for (const Graph* graph : graphs)
    partition.Add(readers.emplace_back(*graph), graph->names().limit());
  const int64_t depth = partition.Depth();
  return {depth, partition.labels()};
}

int64_t StableDepth(LinkReader& graph, NodeId limit) {
  Partition partition;
  partition.Add(graph, limit);
  return partition.Depth();
}

std::vector<uint32_t> StableColours(const Graph& graph) {
  MemoryReader reader(graph);
  Partition partition;
  partition.Add(reader, graph.names().limit());
  partition.Depth();
  return partition.colours();
}

}  // namespace roledb

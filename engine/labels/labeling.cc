#include "engine/labels/labeling.h"

#include <algorithm>
#include <numeric>

#include "engine/base/limits.h"
#include "engine/base/sorting.h"
#include "engine/labels/stable_depth.h"

namespace roledb {

void Labeling::Update(const Graph& graph, std::span<const NodeId> touched, DepthSetting setting) {
  std::vector<NodeId> moved;
  std::optional<int64_t> depth;
  int level = 0;
  for (; !depth && level <= kDeepestLevel; ++level) {
    std::vector<NodeId> nodes;
    if (level == levels()) {
      labels_.emplace_back();
      counts_.push_back(0);
      nodes.resize(graph.names().limit());
      std::iota(nodes.begin(), nodes.end(), 0);
    } else {
      nodes = Frontier(graph, touched, moved);
    }
    labels_[level].resize(graph.names().limit(), kNoLabel);
    if (!Relabel(graph, nodes, level, moved)) break;
    if (setting == level) depth = level;
    // A label determines the one before it, so a level splits a class only by having more labels.
    if (!setting && level > 0 && counts_[level] == counts_[level - 1]) depth = level - 1;
  }
  Truncate(level);
  if (!depth) depth = setting ? *setting : StableDepth({&graph});
  depth_ = *depth;
  Collect();
}

void Labeling::Restore(std::vector<std::vector<LabelId>> labels, int64_t depth) {
  depth_ = depth;
  counts_.assign(labels.size(), 0);
  labels_.resize(labels.size());
  for (int level = 0; level < levels(); ++level) {
    labels_[level].assign(labels[level].size(), kNoLabel);
    for (NodeId node = 0; node < labels[level].size(); ++node) {
      Assign(node, level, labels[level][node]);
    }
  }
}

std::vector<LabelId> Labeling::Distinct(int level) const {
  std::vector<LabelId> distinct;
  distinct.reserve(counts_[level]);
  for (LabelId id = 1; id < holders_.size(); ++id) {
    if (holders_[id] > 0 && store_[id].level == level) distinct.push_back(id);
  }
  return distinct;
}

std::vector<NodeId> Labeling::Frontier(const Graph& graph, std::span<const NodeId> touched,
                                       std::span<const NodeId> moved) {
  queued_.resize(graph.names().limit());
  std::vector<NodeId> nodes;
  const auto enqueue = [&](NodeId node) {
    if (!queued_[node]) nodes.push_back(node);
    queued_[node] = true;
  };
  for (const NodeId node : touched) enqueue(node);
  for (const NodeId node : moved) {
    for (const Direction end : {kOut, kIn}) {
      for (const Link link : graph.Links(node, end)) enqueue(link.node);
    }
  }
  for (const NodeId node : nodes) queued_[node] = false;
  std::sort(nodes.begin(), nodes.end());
  return nodes;
}

// False if a mass passes 63 bits.
bool Labeling::Relabel(const Graph& graph, std::span<const NodeId> nodes, int level,
                       std::vector<NodeId>& moved) {
  moved.clear();
  for (const NodeId node : nodes) {
    LabelId label = kNoLabel;
    if (graph.names().Has(node)) {
      label = Refine(graph, node, level);
      if (label == kNoLabel) return false;
    }
    if (label == labels_[level][node]) continue;
    Assign(node, level, label);
    if (label != kNoLabel) moved.push_back(node);
  }
  return true;
}

LabelId Labeling::Refine(const Graph& graph, NodeId node, int level) {
  graph.ForEachNeighbour(node, [&](Channel channel, NodeId other) {
    refiner_.Add(channel, level == 0 ? kNoColour : store_.ColourOf(labels_[level - 1][other]));
  });
  return store_.Intern(level, refiner_);
}

void Labeling::Assign(NodeId node, int level, LabelId label) {
  const auto counted = [](LabelId id) { return id != kEmptyLabel && id != kNoLabel; };
  if (holders_.size() < store_.limit()) holders_.resize(store_.limit());
  const LabelId old = std::exchange(labels_[level][node], label);
  if (counted(label) && holders_[label]++ == 0) ++counts_[level];
  if (counted(old) && --holders_[old] == 0) {
    --counts_[level];
    released_.push_back(old);
  }
}

void Labeling::Truncate(int levels) {
  for (int level = levels; level < this->levels(); ++level) {
    for (NodeId node = 0; node < labels_[level].size(); ++node) Assign(node, level, kNoLabel);
  }
  labels_.resize(levels);
  counts_.resize(levels);
}

// Comes last, so that a label which only passes from one node to another keeps its key. The
// children of a held label are held by the holder's neighbours, so holders alone decide.
void Labeling::Collect() {
  SortUnique(released_);
  for (const LabelId id : released_) {
    if (holders_[id] == 0) store_.Erase(id);
  }
  released_.clear();
}

int DeepestLevel(const Graph& graph, int64_t wanted) {
  return VisitMasses(graph, wanted, [](int, std::span<const Mass>) {});
}

int VisitMasses(const Graph& graph, int64_t wanted,
                absl::FunctionRef<void(int, std::span<const Mass>)> visit) {
  const int last = static_cast<int>(std::min<int64_t>(wanted, kDeepestLevel));
  std::vector<Mass> below(graph.names().limit(), 1);
  for (int level = 0; level <= last; ++level) {
    std::vector<Mass> masses(below.size());
    bool overflow = false;
    for (NodeId node = 0; node < masses.size(); ++node) {
      graph.ForEachNeighbour(node, [&](Channel, NodeId other) {
        overflow |= __builtin_add_overflow(masses[node], below[other], &masses[node]);
      });
    }
    if (overflow) return level - 1;
    visit(level, masses);
    below = std::move(masses);
  }
  return last;
}

absl::Status CheckDepthFits(const Graph& graph, int64_t depth) {
  const int deepest = DeepestLevel(graph, depth);
  return deepest < depth ? PastBitLimit(depth, deepest) : absl::OkStatus();
}

}  // namespace roledb

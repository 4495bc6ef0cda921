#include "engine/labels/labeling.h"

#include <algorithm>
#include <numeric>

#include "engine/labels/stable_depth.h"

namespace roledb {

LabelChange Labeling::Update(const Graph& graph, std::span<const NodeId> touched,
                             DepthSetting setting) {
  const int64_t first_new_key = store_.next_key();
  LabelChange change;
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
      nodes = Frontier(graph, touched, level == 0 ? std::span<NodeId>() : change.moved.back());
    }
    labels_[level].resize(graph.names().limit(), kNoLabel);
    if (!Relabel(graph, nodes, level, change)) break;
    if (setting == level) depth = level;
    // A label determines the one before it, so a level splits a class only by having more labels.
    if (!setting && level > 0 && counts_[level] == counts_[level - 1]) depth = level - 1;
  }
  Truncate(level);
  change.moved.resize(level);
  if (!depth) depth = setting ? *setting : StableDepth({&graph});
  depth_ = *depth;
  Collect(first_new_key, change);
  return change;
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
  const auto enqueue = [&](std::span<const NodeId> more) {
    for (const NodeId node : more) {
      if (!queued_[node]) nodes.push_back(node);
      queued_[node] = true;
    }
  };
  enqueue(touched);
  for (const NodeId node : moved) {
    for (int side = 0; side < graph.sides(); ++side) enqueue(graph.Neighbours(node, side));
  }
  for (const NodeId node : nodes) queued_[node] = false;
  std::sort(nodes.begin(), nodes.end());
  return nodes;
}

// False if a mass passes 63 bits.
bool Labeling::Relabel(const Graph& graph, std::span<const NodeId> nodes, int level,
                       LabelChange& change) {
  std::vector<NodeId>& moved = change.moved.emplace_back();
  std::vector<LabelChange::Former>& former = change.former.emplace_back();
  Label content;
  for (const NodeId node : nodes) {
    LabelId label = kNoLabel;
    if (graph.names().Has(node)) {
      if (!Describe(graph, node, level, content)) return false;
      const int64_t next_key = store_.next_key();
      label = store_.Intern(content);
      if (store_.next_key() != next_key) change.created.push_back(label);
    }
    const LabelId old = labels_[level][node];
    if (label == old) continue;
    if (old != kNoLabel) former.push_back({node, store_[old].key, store_[old].mass});
    Assign(node, level, label);
    if (label != kNoLabel) moved.push_back(node);
  }
  change.nodes_visited += std::ssize(nodes);
  return true;
}

bool Labeling::Describe(const Graph& graph, NodeId node, int level, Label& label) {
  label.level = level;
  label.mass = level == 0 ? static_cast<Mass>(graph.Degree(node)) : 0;
  label.children.clear();
  for (int side = 0; side < graph.sides(); ++side) {
    label.degree[side] = graph.Neighbours(node, side).size();
    if (level == 0) continue;
    neighbours_.clear();
    for (const NodeId neighbour : graph.Neighbours(node, side)) {
      const LabelId child = labels_[level - 1][neighbour];
      neighbours_.push_back({store_[child].mass, store_[child].key, child});
      if (__builtin_add_overflow(label.mass, store_[child].mass, &label.mass)) return false;
    }
    std::sort(neighbours_.begin(), neighbours_.end(), [](const Neighbour& a, const Neighbour& b) {
      return a.mass != b.mass ? a.mass > b.mass : a.key < b.key;
    });
    LabelId previous = kNoLabel;
    for (const Neighbour& neighbour : neighbours_) {
      if (neighbour.label != previous) label.children.push_back({previous = neighbour.label, 0});
      ++label.children.back().count;
    }
    if (side == 0) label.first_in = label.children.size();
  }
  return true;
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
void Labeling::Collect(int64_t first_new_key, LabelChange& change) {
  std::erase_if(change.created, [&](LabelId id) { return holders_[id] == 0; });
  std::sort(released_.begin(), released_.end());
  released_.erase(std::unique(released_.begin(), released_.end()), released_.end());
  for (const LabelId id : released_) {
    if (holders_[id] > 0) continue;
    if (store_[id].key < first_new_key) change.erased_keys.push_back(store_[id].key);
    store_.Erase(id);
  }
  released_.clear();
  std::sort(change.erased_keys.begin(), change.erased_keys.end());
}

int DeepestLevel(const Graph& graph, int64_t wanted) {
  const int last = static_cast<int>(std::min<int64_t>(wanted, kDeepestLevel));
  std::vector<Mass> below(graph.names().limit(), 1);
  for (int level = 0; level <= last; ++level) {
    std::vector<Mass> masses(below.size());
    for (NodeId node = 0; node < masses.size(); ++node) {
      for (int side = 0; side < graph.sides(); ++side) {
        for (const NodeId other : graph.Neighbours(node, side)) {
          if (__builtin_add_overflow(masses[node], below[other], &masses[node])) return level - 1;
        }
      }
    }
    below = std::move(masses);
  }
  return last;
}

}  // namespace roledb

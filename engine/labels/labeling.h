// The Weisfeiler-Lehman labels of a graph in memory, kept current as the graph changes.
//
// Problem: after some nodes gained or lost edges, find the labels that moved, on every level.
// Invariant: when level i is reached, level i - 1 is that of the new graph. So a label on level i
// can move only if its node was touched or a neighbour moved on level i - 1, and only those nodes
// are revisited, each once.
// Cost: one step of refinement for each revisited node.
#ifndef ROLEDB_ENGINE_LABELS_LABELING_H_
#define ROLEDB_ENGINE_LABELS_LABELING_H_

#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "engine/graph/graph.h"
#include "engine/labels/label_store.h"

namespace roledb {

// Mass doubles every two levels wherever a node has two neighbours, so only a graph of lone edges
// could go deeper than this within 63 bits.
inline constexpr int kDeepestLevel = 128;

// A level, or nothing for `auto`.
using DepthSetting = std::optional<int64_t>;

class Labeling {
 public:
  // Labels that no node holds are erased from `store`, which must outlive this object.
  explicit Labeling(LabelStore& store) : store_(store) {}

  // `touched` are the nodes that came, went, or had a channel change since the last call. Keeps
  // the levels up to the depth, and under `auto` one more, but none whose masses pass 63 bits.
  void Update(const Graph& graph, std::span<const NodeId> touched, DepthSetting setting);

  // Puts back a stored state: the labels by level and node, with kNoLabel for unused numbers.
  void Restore(std::vector<std::vector<LabelId>> labels, int64_t depth);

  // The resolved depth. It is levels() or more when it does not fit in 63 bits.
  int64_t depth() const { return depth_; }
  int levels() const { return static_cast<int>(labels_.size()); }
  LabelId Of(NodeId node, int level) const {
    ROLEDB_ASSERT(level < levels() && node < labels_[level].size());
    return labels_[level][node];
  }
  // The number of labels other than the empty one, by level.
  const std::vector<int64_t>& counts() const { return counts_; }
  // Those labels, each once.
  std::vector<LabelId> Distinct(int level) const;

 private:
  LabelId Refine(const Graph& graph, NodeId node, int level);
  bool Relabel(const Graph& graph, std::span<const NodeId> nodes, int level,
               std::vector<NodeId>& moved);
  std::vector<NodeId> Frontier(const Graph& graph, std::span<const NodeId> touched,
                               std::span<const NodeId> moved);
  void Assign(NodeId node, int level, LabelId label);
  void Truncate(int levels);
  void Collect();

  LabelStore& store_;
  std::vector<std::vector<LabelId>> labels_;
  std::vector<int64_t> counts_;
  std::vector<uint32_t> holders_;  // By label.
  std::vector<LabelId> released_;
  Refiner refiner_;
  std::vector<bool> queued_;
  int64_t depth_ = 0;
};

// Calls `visit` with the masses by node on each level up to `wanted` that Labeling would keep, and
// returns the last. Much quicker than labelling.
int VisitMasses(const Graph& graph, int64_t wanted,
                absl::FunctionRef<void(int, std::span<const Mass>)> visit);
// Only that level.
int DeepestLevel(const Graph& graph, int64_t wanted);
// OUT_OF_RANGE, naming that level, if it is less than `depth`.
absl::Status CheckDepthFits(const Graph& graph, int64_t depth);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_LABELING_H_

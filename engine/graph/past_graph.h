// A graph as it was at a snapshot, worked out only for the nodes that are read.
#ifndef ROLEDB_ENGINE_GRAPH_PAST_GRAPH_H_
#define ROLEDB_ENGINE_GRAPH_PAST_GRAPH_H_

#include <functional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "engine/graph/graph_reader.h"
#include "engine/graph/history.h"

namespace roledb {

// The flips between two graphs, by the node at either end.
class FlipIndex {
 public:
  // `flips` are in order.
  FlipIndex(std::vector<NumberedFlip> flips, bool directed);

  // Calls visit(end, other, kind, tier) for each of the node's flips. The tiers of an edge ascend.
  template <typename Visit>
  void ForEachOf(NodeId node, Visit visit) const {
    if (!MayHave(node)) return;
    for (const NumberedFlip& flip : From(by_source_, node))
      visit(kOut, flip.edge.target, flip.edge.kind, flip.tier);
    for (const NumberedFlip& flip : From(by_target_, node))
      visit(directed_ ? kIn : kOut, flip.edge.target, flip.edge.kind, flip.tier);
  }

 private:
  bool MayHave(NodeId node) const { return node < has_.size() && has_[node]; }
  static std::span<const NumberedFlip> From(const std::vector<NumberedFlip>& flips, NodeId node);

  bool directed_;
  std::vector<bool> has_;
  std::vector<NumberedFlip> by_source_;
  std::vector<NumberedFlip> by_target_;  // With their ends swapped.
};

// It starts as the present graph, and goes back one step at a time.
class PastGraph : public GraphReader {
 public:
  // The number of a node that is not in the present graph, if a snapshot has it.
  using FindFormer = std::function<NodeId(absl::string_view name)>;

  // `present` names former nodes too. `misfit` is the error for flips that do not fit it.
  PastGraph(GraphReader& present, FindFormer find_former, absl::Status misfit)
      : present_(present), find_former_(std::move(find_former)), misfit_(std::move(misfit)) {}

  void StepBack(FlipIndex flips) { steps_.push_back(std::move(flips)); }
  // Of a node that is in any of the graphs.
  NodeId NumberOf(absl::string_view name);

  const std::shared_ptr<ChannelScheme>& scheme() const override { return present_.scheme(); }
  void Read(NodeId node, NodeLinks& into) override { into = Current(node); }
  Kind KindOf(NodeId node) override { return Current(node).kind; }
  absl::Status status() const override {
    return fits_ || !present_.status().ok() ? present_.status() : misfit_;
  }
  NodeId Find(absl::string_view name) override;
  const std::string& NameOf(NodeId node) override { return present_.NameOf(node); }

 private:
  struct Entry {
    NodeLinks node;
    size_t steps = 0;  // That it has gone back.
  };

  const NodeLinks& Current(NodeId node);

  GraphReader& present_;
  FindFormer find_former_;
  absl::Status misfit_;
  bool fits_ = true;
  std::vector<FlipIndex> steps_;
  absl::flat_hash_map<NodeId, Entry> entries_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_PAST_GRAPH_H_

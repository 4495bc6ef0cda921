#include "engine/analysis/drift/ranking.h"

#include <cmath>

#include "engine/analysis/change/score.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// What a quiet node gets for about three edges of its own.
constexpr double kLeastThreshold = 1.25;
// A score must pass the node's highest earlier one by this factor.
constexpr double kAboveOwnRecord = 3;

const OwnChange* FindChange(const OwnChanges& changes, absl::string_view node) {
  const auto found = changes.find(node);
  return found == changes.end() ? nullptr : &found->second;
}

// Gives each node whose label differs on some level the name of the node it goes back to.
class CauseTracer {
 public:
  CauseTracer(const GraphPair& graphs, const OwnChanges& changes)
      : graphs_(graphs),
        changes_(changes),
        graph_(graphs.after.graph),
        causes_(graph_.names().limit()) {}

  std::vector<absl::string_view> Run() && {
    for (const auto& [name, change] : changes_) {
      const NodeId node = graph_.names().Find(name);
      if (node != kNoNode && (change.score > 0 || !change.blamed.empty() || ChangedKind(node)))
        causes_[node] = Root(name);
    }
    for (int level = 0; level <= graphs_.depth; ++level) {
      std::vector<std::pair<NodeId, absl::string_view>> found;
      for (NodeId node = 0; node < causes_.size(); ++node) {
        if (causes_[node].empty() && graphs_.InBoth(node) && Differs(node, level))
          found.emplace_back(node, Inherited(node, level));
      }
      for (const auto& [node, cause] : found) causes_[node] = cause;
    }
    return std::move(causes_);
  }

 private:
  // Blame passes only to a stronger claim, so it ends.
  absl::string_view Root(absl::string_view name) const {
    for (const OwnChange* change = FindChange(changes_, name); !change->blamed.empty();
         change = FindChange(changes_, name))
      name = change->blamed;
    return name;
  }

  bool ChangedKind(NodeId node) const {
    return graphs_.InBoth(node) &&
           graphs_.before.graph.KindOf(graphs_.old_node[node]) != graph_.KindOf(node);
  }

  bool Differs(NodeId node, int level) const {
    return !graphs_.InBoth(node) ||
           graphs_.OldLabel(node, level) != graphs_.after.labeling.Of(node, level);
  }

  // That of the neighbour whose mass moved most on the level below.
  absl::string_view Inherited(NodeId node, int level) const {
    const LabelStore& labels = graphs_.after.labels;
    absl::string_view cause = graph_.names()[node];
    Mass largest = -1;
    if (level == 0) {
      // Without an edge of its own, only a neighbour's kind can have moved that label.
      bool found = false;
      graph_.ForEachNeighbour(node, [&](Channel, NodeId other) {
        if (ChangedKind(other) &&
            (!std::exchange(found, true) || NodeIdLess(causes_[other], cause)))
          cause = causes_[other];
      });
      return cause;
    }
    graph_.ForEachNeighbour(node, [&](Channel, NodeId other) {
      if (causes_[other].empty() || !Differs(other, level - 1)) return;
      const Mass was = graphs_.InBoth(other) ? labels[graphs_.OldLabel(other, level - 1)].mass : 0;
      const Mass moved = std::abs(labels[graphs_.after.labeling.Of(other, level - 1)].mass - was);
      if (moved < largest || (moved == largest && !NodeIdLess(causes_[other], cause))) return;
      largest = moved;
      cause = causes_[other];
    });
    return cause;
  }

  const GraphPair& graphs_;
  const OwnChanges& changes_;
  const Graph& graph_;
  std::vector<absl::string_view> causes_;
};

}  // namespace

GraphPair::GraphPair(LabeledGraph& before, LabeledGraph& after, int depth)
    : before(before), after(after), depth(depth), old_node(after.graph.names().limit(), kNoNode) {
  const int levels = std::min(before.labeling.levels(), after.labeling.levels());
  std::vector<LabelId> labels(levels * old_node.size(), kEmptyLabel);
  for (NodeId node = 0; node < old_node.size(); ++node) {
    if (after.graph.names().Has(node))
      old_node[node] = before.graph.names().Find(after.graph.names()[node]);
    for (int level = 0; level < levels && InBoth(node); ++level)
      labels[level * old_node.size() + node] = before.labeling.Of(old_node[node], level);
  }
  labels = after.labels.Import(before.labels, labels);
  for (int level = 0; level < levels; ++level) {
    const auto part = std::span(labels).subspan(level * old_node.size(), old_node.size());
    old_labels.emplace_back(part.begin(), part.end());
  }
}

Ranking RankDrift(const GraphPair& graphs, const OwnChanges& changes) {
  const Names& names = graphs.after.graph.names();
  const std::vector<absl::string_view> causes = CauseTracer(graphs, changes).Run();
  const auto drifted = [&](NodeId node) {
    return graphs.OldLabel(node, graphs.depth) != graphs.after.labeling.Of(node, graphs.depth);
  };
  Ranking ranking;
  std::vector<double> shifts(names.limit());
  for (NodeId node = 0; node < names.limit(); ++node) {
    if (!graphs.InBoth(node) || !drifted(node)) continue;
    const OwnChange* change = FindChange(changes, names[node]);
    // A cause that has the label it had is not listed, so nothing can be folded under it.
    const NodeId root = names.Find(causes[node]);
    const bool folded = root != node && (root == kNoNode || !graphs.InBoth(root) || drifted(root));
    ranking.drifted_nodes.push_back(
        {node, change == nullptr ? 0 : change->score, folded ? causes[node] : ""});
    ranking.causes += folded ? 0 : 1;
    const auto was =
        static_cast<double>(graphs.after.labels[graphs.OldLabel(node, graphs.depth)].mass);
    const auto is =
        static_cast<double>(graphs.after.labels[graphs.after.labeling.Of(node, graphs.depth)].mass);
    shifts[node] = std::abs(is - was) / std::max(is, was);
  }
  std::sort(ranking.drifted_nodes.begin(), ranking.drifted_nodes.end(),
            [&](const DriftedNode& a, const DriftedNode& b) {
              const auto first = std::tuple(a.cause.empty(), a.score, shifts[a.node]);
              const auto second = std::tuple(b.cause.empty(), b.score, shifts[b.node]);
              return first != second ? first > second : NodeIdLess(names[a.node], names[b.node]);
            });
  for (const DriftedNode& drifted_node : std::span(ranking.drifted_nodes).subspan(ranking.causes))
    ranking.followers[drifted_node.cause].push_back(drifted_node.node);
  return ranking;
}

// Tukey's far fence over the scores of all nodes that gained or lost an edge.
double ThresholdOf(const Ranking& ranking) {
  std::vector<double> scores;
  for (const DriftedNode& drifted_node : ranking.drifted_nodes) {
    if (drifted_node.score > 0) scores.push_back(drifted_node.score);
  }
  if (scores.size() < kFewestForFence) return kLeastThreshold;
  std::sort(scores.begin(), scores.end());
  return std::max(kLeastThreshold,
                  FarFence(scores[scores.size() / 4], scores[scores.size() * 3 / 4]));
}

v1::Verdict Judge(double score, double threshold, std::span<const double> history) {
  if (score <= threshold) return v1::VERDICT_ORDINARY;
  if (std::any_of(history.begin(), history.end(),
                  [&](double past) { return score <= kAboveOwnRecord * past; }))
    return v1::VERDICT_USUAL_FOR_NODE;
  return history.size() < kNightsToJudge ? v1::VERDICT_UNUSUAL_TONIGHT : v1::VERDICT_UNUSUAL;
}

}  // namespace roledb

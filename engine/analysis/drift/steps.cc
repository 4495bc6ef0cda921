#include "engine/analysis/drift/steps.h"

#include <algorithm>

#include "engine/base/sorting.h"
#include "engine/distance/metric.h"
#include "engine/distance/pairs.h"
#include "engine/graph/past_graph.h"

namespace roledb {
namespace {

// In order: the flips of `node`, and those of the other ends of its flips.
std::vector<Flip> FlipsAround(NodeId node, const FlipIndex& index, GraphReader& graph) {
  std::vector<NodeId> ends = {node};
  index.ForEachOf(node, [&](Direction, NodeId other, Kind, Tier) { ends.push_back(other); });
  SortUnique(ends);
  std::vector<Flip> flips;
  for (const NodeId own : ends) {
    index.ForEachOf(own, [&](Direction end, NodeId other, Kind kind, Tier tier) {
      Flip& flip = flips.emplace_back(Flip{graph.NameOf(own), "", kind, tier});
      if (other == own) return;
      flip.target = graph.NameOf(other);
      if (graph.scheme()->directed ? end == kIn : flip.target < flip.source)
        flip.source.swap(flip.target);
    });
  }
  SortUnique(flips);
  return flips;
}

}  // namespace

absl::StatusOr<OwnChanges> StepBack(const GraphHistory& snapshots, size_t place, size_t earlier,
                                    int depth, int levels_to, LabeledGraph& whole, Work& work) {
  ASSIGN_OR_RETURN(const std::vector<Flip> flips, snapshots.Between(earlier, place));
  ChangeScorer scorer(flips, whole.graph.scheme(), depth);
  RETURN_IF_ERROR(scorer.See(whole, ChangeScorer::kAfter));
  ASSIGN_OR_RETURN(const std::vector<NodeId> touched, snapshots.Move(whole.graph, flips, earlier));
  RETURN_IF_ERROR(CheckDepthFits(whole.graph, depth));
  whole.labeling.Update(whole.graph, touched, levels_to);
  RETURN_IF_ERROR(scorer.See(whole, ChangeScorer::kBefore));
  RETURN_IF_ERROR(work.Check());
  return std::move(scorer).Finish(work);
}

absl::StatusOr<std::vector<v1::HistoryReply::Step>> TraceNode(const GraphHistory& snapshots,
                                                              const std::string& node, size_t steps,
                                                              int64_t depth, Work& work) {
  if (depth > kDeepestLevel) return PastBitLimit(depth, kDeepestLevel);
  const auto level = static_cast<int>(depth);
  ASSIGN_OR_RETURN(const std::unique_ptr<PastGraph> graph, snapshots.OpenPresent());
  LocalLabels nodes(*graph);
  const NodeId number = graph->NumberOf(node);
  ASSIGN_OR_RETURN(LabelId label, nodes.LabelOf(number, level));
  NodeLinks links;
  graph->Read(number, links);
  std::vector<v1::HistoryReply::Step> trace;
  for (size_t place = snapshots.now(); place > snapshots.now() - steps; --place) {
    work.Report("history", static_cast<double>(snapshots.now() - place),
                static_cast<double>(steps));
    RETURN_IF_ERROR(work.Check());
    RETURN_IF_ERROR(work.AdmitQuery({}));
    v1::HistoryReply::Step& step = trace.emplace_back();
    step.set_from_snapshot(snapshots.Name(place - 1));
    step.set_to_snapshot(snapshots.Name(place));
    step.set_present_after(links.present);
    step.set_degree(links.Degree());

    ASSIGN_OR_RETURN(FlipIndex flips, snapshots.FlipsAfter(place - 1));
    ChangeScorer scorer(FlipsAround(number, flips, *graph), graph->scheme(), level, node);
    RETURN_IF_ERROR(scorer.See(nodes, ChangeScorer::kAfter));
    graph->StepBack(std::move(flips));
    nodes.ForgetNodes();
    RETURN_IF_ERROR(scorer.See(nodes, ChangeScorer::kBefore));
    ASSIGN_OR_RETURN(const OwnChanges changes, std::move(scorer).Finish(work));

    graph->Read(number, links);
    step.set_present_before(links.present);
    LabelPair pair(kEmptyLabel, label);
    ASSIGN_OR_RETURN(pair.first = label, nodes.LabelOf(number, level));
    LabelStore& labels = nodes.labels();
    ASSIGN_OR_RETURN(const std::vector<Mass> overlap,
                     PairOverlaps({labels}, level, {&pair, 1}, work));
    RETURN_IF_ERROR(
        SetGap(Gap(labels[pair.first].mass, labels[pair.second].mass, overlap[0]), level, step));
    if (const auto found = changes.find(node); found != changes.end()) {
      if (found->second.in_both() && step.distance() > 0) step.set_score(found->second.score);
      step.set_edges_gained(found->second.gained.size());
      step.set_edges_lost(found->second.lost.size());
    }
  }
  std::reverse(trace.begin(), trace.end());
  return trace;
}

}  // namespace roledb

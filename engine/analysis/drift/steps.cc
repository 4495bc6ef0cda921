#include "engine/analysis/drift/steps.h"

#include <algorithm>

#include "engine/distance/metric.h"
#include "engine/distance/pairs.h"

namespace roledb {

absl::StatusOr<OwnChanges> StepBack(const GraphHistory& snapshots, size_t place, size_t earlier,
                                    int depth, int levels_to, LabeledGraph& whole, Work& work) {
  ASSIGN_OR_RETURN(const std::vector<Flip> flips, snapshots.Between(earlier, place));
  ChangeScorer scorer(flips, whole.graph.scheme(), depth);
  scorer.See(whole, ChangeScorer::kAfter);
  ASSIGN_OR_RETURN(const std::vector<NodeId> touched, snapshots.Move(whole.graph, flips, earlier));
  RETURN_IF_ERROR(CheckDepthFits(whole.graph, depth));
  whole.labeling.Update(whole.graph, touched, levels_to);
  scorer.See(whole, ChangeScorer::kBefore);
  RETURN_IF_ERROR(work.Check());
  return std::move(scorer).Finish(work);
}

absl::StatusOr<std::vector<v1::HistoryReply::Step>> TraceNode(const GraphHistory& snapshots,
                                                              const std::string& node, size_t steps,
                                                              int depth, LabeledGraph& whole,
                                                              Work& work) {
  whole.labeling.Update(whole.graph, {}, depth);
  const Names& names = whole.graph.names();
  std::vector<v1::HistoryReply::Step> trace;
  for (size_t place = snapshots.now(); place > snapshots.now() - steps; --place) {
    work.Report("history", static_cast<double>(snapshots.now() - place),
                static_cast<double>(steps));
    RETURN_IF_ERROR(work.AdmitQuery({}));
    LabelStore labels(whole.graph.scheme());
    const auto label_of = [&](NodeId id) {
      return id == kNoNode
                 ? kEmptyLabel
                 : labels.Import(whole.labels, std::array{whole.labeling.Of(id, depth)})[0];
    };
    v1::HistoryReply::Step& step = trace.emplace_back();
    step.set_from_snapshot(snapshots.Name(place - 1));
    step.set_to_snapshot(snapshots.Name(place));
    const NodeId later = names.Find(node);
    step.set_present_after(later != kNoNode);
    step.set_degree(later == kNoNode ? 0 : whole.graph.Degree(later));
    LabelPair pair(kEmptyLabel, label_of(later));
    ASSIGN_OR_RETURN(const OwnChanges changes,
                     StepBack(snapshots, place, place - 1, depth, depth, whole, work));
    step.set_present_before(names.Find(node) != kNoNode);
    pair.first = label_of(names.Find(node));
    ASSIGN_OR_RETURN(const std::vector<Mass> overlap,
                     PairOverlaps({labels}, depth, {&pair, 1}, work));
    RETURN_IF_ERROR(
        SetGap(Gap(labels[pair.first].mass, labels[pair.second].mass, overlap[0]), depth, step));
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

// What an engineer needs to settle an alert: the edges behind it, and what is usual beside them.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_EVIDENCE_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_EVIDENCE_H_

#include <span>
#include <vector>

#include "engine/analysis/alerts/edges_behind.h"
#include "engine/analysis/alerts/period_source.h"
#include "roledb/v1/alerts.pb.h"

namespace roledb {

// It has views of its arguments, and is for one period.
class EvidenceWriter {
 public:
  // `spans` has each of the history's periods.
  EvidenceWriter(const PeriodView& period, std::span<const PeriodSpan> spans, Work& work);

  // The chart and the neighbours.
  void FillDetails(const Finding& lead, v1::Alert::Details& details) const;
  // Those too, and all the edges, and how the node's peers compare.
  void FillEvidence(const Finding& lead, std::span<const EdgeBehind> edges, v1::Alert& alert);

  const absl::Status& status() const { return search_.status(); }

 private:
  // What the finding's chart shows, for its node or for a peer.
  double Measure(const Finding& lead, NodeId node, int period) const;
  std::string ScopeText(const Finding& lead) const;
  void FillChart(const Finding& lead, v1::Alert::Details& details) const;
  void FillNeighbours(const Finding& lead, v1::Alert::Details& details) const;
  void FillEdge(const EdgeBehind& edge, v1::AlertEdge& row) const;
  void CompareEdges(std::span<const NodeId> peers, std::span<const EdgeBehind> edges,
                    v1::Alert& alert) const;
  void CompareChart(std::span<const NodeId> peers, const Finding& lead,
                    v1::Alert::Details& details) const;
  void CompareSources(NodeId target, std::span<const EdgeBehind> edges, v1::Alert& alert);
  void FillArrivals(NodeId node, std::span<const EdgeBehind> edges,
                    v1::Alert::Details& details) const;

  const PeriodView& period_;
  const ContactHistory& history_;
  std::span<const PeriodSpan> spans_;
  AlertParameters parameters_;  // With more work for the search.
  PeerSearch search_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_EVIDENCE_H_

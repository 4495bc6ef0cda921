// Takes allowed edges out of one period, as far as they would raise an alert.
//
// Problem: an allowed edge must raise no alert, and must hide none. If it merely went untold, it
// would join the baseline, where a nightly flood would cover up the node's next flood elsewhere.
// But if all allowed edges were left out, a wide rule would change the roles.
// So the period is judged as it is. If allowed edges are behind an incident, it is judged again
// without them, or with only their usual amounts, and that second judgement is told and learnt.
// Invariant: a rule whose edges are in no incident changes nothing.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_EXEMPTIONS_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_EXEMPTIONS_H_

#include <set>
#include <span>
#include <vector>

#include "engine/analysis/alerts/detectors/detector.h"
#include "engine/analysis/alerts/policy/allow_list.h"

namespace roledb {

// What one period brings, in ascending order.
struct PeriodEdges {
  std::vector<EdgeActivity> events;
  std::vector<Edge> flips;  // For whole graphs.
};

class Exemptions {
 public:
  // `given` must outlive it. `withheld` are the edges that a whole graph had before this period,
  // and the history has not. An edge without a time goes by `end`.
  Exemptions(AllowList& list, const ContactHistory& history, const PeriodEdges& given,
             std::span<const Edge> withheld, Time end);

  // The places of the rules that cover an edge of the period.
  const std::set<size_t>& matching() const { return matching_; }
  // These, and the allowed edges behind the incidents. Nothing if there are no more, so that this
  // judgement stands.
  std::optional<Exemptions> With(const PeriodView& period,
                                 std::span<const Incident> incidents) const;

  // Whether the edge is dropped, or has other amounts than it really had.
  bool Has(Edge edge) const { return taken_.contains(edge); }
  // Whether the period's edges differ from those given, and what they are then.
  bool changes_edges() const { return !taken_.empty() || !offered_again_.empty(); }
  PeriodEdges Edges() const;
  // The edges that the period has, and Edges has not. Ascending.
  std::vector<Edge> Dropped() const;
  // The places of the rules that took any edge, and of those that took one from behind an incident
  // of `node`: any, or only one to `peer`.
  const std::set<size_t>& used() const { return used_; }
  std::set<size_t> RulesBehind(NodeId node, std::optional<NodeId> peer = std::nullopt) const;

 private:
  // False if the edge is not allowed, or that much has been taken from it already.
  bool Take(const PeriodView& period, NodeId node, Contact contact, bool whole_edge);
  bool TakeAllAt(const PeriodView& period, NodeId node);
  void TakeAll(const PeriodView& period);

  const PeriodEdges* given_;
  absl::flat_hash_map<Edge, absl::InlinedVector<size_t, 1>> allowed_;
  std::set<size_t> matching_;
  std::vector<Edge> offered_again_;  // The withheld edges.
  // What is left of each edge. Nothing for one that is dropped.
  absl::flat_hash_map<Edge, std::optional<Volume>> taken_;
  std::set<size_t> used_;
  absl::flat_hash_map<NodeId, std::set<std::pair<NodeId, size_t>>> behind_;  // Peers and rules.
  int rounds_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_EXEMPTIONS_H_

// How freely the nodes of a stream take up with each other.
//
// New edges between machines run from clients to servers, and seldom close a cycle. People both
// write to new people and hear from them, so their new edges are full of cycles. Among such nodes
// anyone may reach anyone, and a single new edge says nothing.
// Invariant: only edges that raised no alert count, so an attacker's own cannot make the cycles.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_MINGLING_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_MINGLING_H_

#include <deque>
#include <memory>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "engine/analysis/alerts/baseline/baseline_graph.h"
#include "engine/analysis/alerts/parameters.h"

namespace roledb {

class Mingling {
 public:
  // Takes the present period's new edges that are harmless, in ascending order.
  void AddPeriod(const ContactHistory& history, std::span<const Edge> new_edges);
  // Looks for cycles among the remembered edges, and `more`.
  void Measure(const ContactHistory& history, const BaselineGraph& baseline,
               std::span<const Edge> more, const AlertParameters& parameters);

  // The number of nodes among the cycles, over that of the nodes of a busy period.
  double share() const { return share_; }
  // Whether the cycles have edges of this kind.
  bool Has(Kind kind) const { return kinds_.contains(kind); }
  // The kind that they have most often. There must be cycles.
  const std::string& CommonestKind(const ContactHistory& history) const;

 private:
  std::deque<std::shared_ptr<const std::vector<Edge>>> recent_;  // Copies of the object share them.
  double share_ = 0;
  absl::flat_hash_map<Kind, size_t> kinds_;  // With the number of their edges.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_MINGLING_H_

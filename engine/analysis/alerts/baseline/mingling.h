// How freely the nodes of a stream take up with each other.
//
// New edges between machines run from clients to servers, and seldom close a cycle. People both
// write to new people and hear from them, so their new edges are full of cycles. Among such nodes
// anyone may reach anyone, and a single new edge says nothing.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_MINGLING_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_MINGLING_H_

#include <deque>
#include <memory>
#include <span>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "engine/analysis/alerts/baseline/baseline_graph.h"
#include "engine/analysis/alerts/parameters.h"

namespace roledb {

class Mingling {
 public:
  // Takes the new edges of the present period.
  void AddPeriod(const ContactHistory& history, const BaselineGraph& baseline,
                 std::span<const Edge> new_edges, const AlertParameters& parameters);

  // The number of nodes among the cycles, over that of the nodes of a busy period.
  double share() const { return share_; }
  // Whether the cycles have edges of this kind.
  bool Has(Kind kind) const { return kinds_.contains(kind); }

 private:
  std::deque<std::shared_ptr<const std::vector<Edge>>> recent_;  // Copies of the object share them.
  double share_ = 0;
  absl::flat_hash_set<Kind> kinds_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_MINGLING_H_

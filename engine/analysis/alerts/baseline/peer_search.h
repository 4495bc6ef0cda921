// A node's peers in the baseline graph, by the exact layered distance at depth 1.
//
// Problem: the graph changes with each period, and only a few of its nodes are asked about. So it
// is not labelled or indexed as a whole, as roles/peers.h would need.
// Invariant: degrees, then masses, then distance/bounds.h rule out the nodes that cannot be near.
// The rest are labelled and solved. A node that the baseline lacks goes by its present contacts.
// One period shows only part of what a node does, so such a newcomer's peers are first looked for
// in the present period's graph, where the others have had as long.
// Cost: a search of the whole graph compares each node's degree, and solves `most_peers` pairs.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_PEER_SEARCH_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_PEER_SEARCH_H_

#include <memory>
#include <span>
#include <vector>

#include "absl/container/node_hash_map.h"
#include "engine/analysis/alerts/baseline/baseline_graph.h"
#include "engine/analysis/alerts/parameters.h"
#include "engine/labels/label_store.h"

namespace roledb {

// It has views of its arguments, and is for one period and one thread. No node is its own peer, and
// only those that the baseline has can be peers.
class PeerSearch {
 public:
  PeerSearch(const ContactHistory& history, const BaselineGraph& baseline,
             const AlertParameters& parameters, Work& work)
      : history_(history),
        baseline_(baseline),
        parameters_(parameters),
        work_(work),
        labels_(history.scheme()) {}

  // All of them, up to `most_peers`, and about the nearest first. Null once the period's searches
  // are used up.
  const std::vector<NodeId>* PeersOf(NodeId node);
  // Up to `most` of them among the candidates, which must differ.
  std::vector<NodeId> Among(NodeId node, std::span<const NodeId> candidates, size_t most);
  bool HasAny(NodeId node, std::span<const NodeId> candidates);
  // Whether their degrees allow it.
  bool MayBePeers(NodeId a, NodeId b) const { return ScreenByDegrees(a, b).has_value(); }
  // As HasAny, but by the node's present contacts, if it has been seen too seldom to have a role.
  bool HasAnyAsNewcomer(NodeId node, std::span<const NodeId> candidates);

  // After a failure, the answers are wrong.
  const absl::Status& status() const { return status_; }

 private:
  struct Candidate {
    NodeId node = kNoNode;
    double level0 = 0;  // The relative distance there.
    double least = 0;   // A lower bound on the layered distance.
  };

  bool GoesByPresent(NodeId node) const;
  std::vector<NodeId> SearchAll(NodeId node);
  std::vector<NodeId> SearchForNewcomer(NodeId node);
  template <typename Visit>
  void ForEachContact(NodeId node, Visit visit) const;
  uint32_t DegreeOf(NodeId node) const;
  const Degrees& DegreesOf(NodeId node) const;
  Mass MassOf(NodeId node);
  LabelId LabelOf(NodeId node);
  std::optional<Candidate> ScreenByDegrees(NodeId node, NodeId other) const;
  // It sets `least`.
  bool PassesByMass(NodeId node, Candidate& candidate);
  // Appends those that are peers.
  void Solve(NodeId node, std::span<const Candidate> candidates, std::vector<NodeId>& peers);
  std::vector<NodeId> Nearest(NodeId node, std::vector<Candidate> candidates, size_t most);

  const ContactHistory& history_;
  const BaselineGraph& baseline_;
  const AlertParameters& parameters_;
  Work& work_;
  LabelStore labels_;
  Refiner below_;
  Refiner above_;
  // By node. They stay empty until the first question, and hold 0 or kNoLabel for what is unknown.
  std::vector<Mass> masses_;
  std::array<std::vector<LabelId>, 2> levels_;
  absl::flat_hash_map<std::pair<LabelId, LabelId>, Mass> overlaps_;
  absl::node_hash_map<NodeId, std::vector<NodeId>> peers_;
  absl::flat_hash_set<NodeId> found_;  // All nodes in those lists.
  double work_done_ = 0;
  bool in_present_ = false;  // Whether all nodes go by their present contacts.
  int64_t new_up_to_ = 0;    // Otherwise those do whose contacts have been seen this often at most.
  std::unique_ptr<PeerSearch> for_newcomers_;
  std::unique_ptr<PeerSearch> for_rare_nodes_;
  absl::Status status_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_PEER_SEARCH_H_

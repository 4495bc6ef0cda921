// A node's peers: the points within a radius of it, by the exact layered or relative distance.
//
// Problem: for each of some queries, all of many points that are within the radius.
// Invariant: profiles (profiles.h) bound the distance from below, so what they rule out is no peer.
// The rest are solved. Queries of like mass have much the same candidates, and are solved together
// as one rectangle, which shares the levels below.
// Cost: a profile for each point, once; then about one exact distance for each candidate.
#ifndef ROLEDB_ENGINE_ANALYSIS_ROLES_PEERS_H_
#define ROLEDB_ENGINE_ANALYSIS_ROLES_PEERS_H_

#include "engine/analysis/roles/profiles.h"

namespace roledb {

// For the peers of nodes, index the first members of their graph's Classes: a peer then stands for
// all members of that class, and a node's own class is among its peers.
class PeerIndex {
 public:
  // The metric is the layered or the relative one. The labels are expanded.
  PeerIndex(const LabelMetric& metric, Points points);

  // Calls `visit` once for each query, in no special order but on this thread. Its peers come
  // nearest first, and then by number. The queries need not be in the index.
  using Visit = absl::FunctionRef<void(size_t query, std::span<const Peer> peers)>;
  absl::Status Within(const Points& queries, double radius, Work& work, Visit visit) const;

 private:
  absl::Status Solve(const Points& queries, std::span<const size_t> rows,
                     std::span<const size_t> columns, double radius, Work& work, Visit visit) const;

  LabelMetric metric_;
  Points points_;
  ProfileIndex profiles_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ROLES_PEERS_H_

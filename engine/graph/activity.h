// What each edge did in some interval of time: how many events it had, their weight, and when.
#ifndef ROLEDB_ENGINE_GRAPH_ACTIVITY_H_
#define ROLEDB_ENGINE_GRAPH_ACTIVITY_H_

#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "engine/graph/batch.h"
#include "engine/graph/graph.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {

struct EdgeActivity {
  Edge edge;
  int64_t events = 0;
  Weight weight = 0;  // 0 in a database without weights.
  // Of the events that have a time.
  Time first = kNoTime;
  Time last = kNoTime;

  bool operator==(const EdgeActivity&) const = default;
};

class Activity {
 public:
  // The edges' ends are numbers in `names`, which must outlive the object.
  Activity(const Names& names, bool directed) : names_(names), directed_(directed) {}

  // Sums saturate far above anything that a log can hold.
  void Add(EdgeActivity more);
  // The same for many that seldom repeat an edge. It is quicker, as it looks none of them up.
  void AddAll(std::vector<EdgeActivity> more);
  bool empty() const { return edges_.empty(); }
  // In ascending order. It lasts until the next Add.
  std::span<const EdgeActivity> All() const;
  // Those that have events, in the same order.
  std::vector<EdgeActivity> Edges() const;

  // Those with at least `least` events.
  stored::Activity Pack(int64_t least = INT64_MIN) const;

 private:
  void Normalise(EdgeActivity& entry) const;

  const Names& names_;
  bool directed_;
  mutable std::vector<EdgeActivity> edges_;
  // Where each is in `edges_`. All empties it, and the next Add fills it again.
  mutable absl::flat_hash_map<Edge, uint32_t> places_;
  // This many at the end of `edges_` came from AddAll, and may repeat an edge until All sums them.
  mutable size_t unsummed_ = 0;
};

// Adds the packed edges to `into`, and their nodes to its `names`. False if they are inconsistent.
// Format 2 kept no times for each edge, so `first` and `last`, those of all edges, stand in.
bool Unpack(const stored::Activity& packed, Time first, Time last, Names& names, Activity& into);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_ACTIVITY_H_

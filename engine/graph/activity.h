// How many events each edge had in some interval of time.
#ifndef ROLEDB_ENGINE_GRAPH_ACTIVITY_H_
#define ROLEDB_ENGINE_GRAPH_ACTIVITY_H_

#include <optional>
#include <vector>

#include "engine/graph/graph.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {

struct EdgeEvents {
  Edge edge;
  int64_t events = 0;
};

class Activity {
 public:
  // The edges' ends are numbers in `names`, which must outlive the object.
  Activity(const Names& names, bool directed) : names_(names), directed_(directed) {}

  // Sums saturate far above anything that a log can hold.
  void Add(Edge edge, int64_t events);
  bool empty() const { return events_.empty(); }
  // Those with at least `least` events, in ascending order.
  std::vector<EdgeEvents> Edges(int64_t least = 1) const;

  stored::Activity Pack(int64_t least = INT64_MIN) const;

 private:
  void Sum() const;

  const Names& names_;
  bool directed_;
  // The first `summed_` are distinct and ascend. Sorting is quicker than a hash table.
  mutable std::vector<EdgeEvents> events_;
  mutable size_t summed_ = 0;
};

// Adds the packed edges to `into`, and their nodes to its `names`. False if they are inconsistent.
bool Unpack(const stored::Activity& packed, Names& names, Activity& into);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_ACTIVITY_H_

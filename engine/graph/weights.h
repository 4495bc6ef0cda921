// The weights of edges, in buckets of event time so that a window can expire them.
//
// Invariant: an edge weighs the sum of its additions that no removal follows and whose bucket has
// not expired. That holds for an absent edge too, since an edge can expire a little before its last
// bucket and then come back. So a weight does not depend on when the commits fell.
#ifndef ROLEDB_ENGINE_GRAPH_WEIGHTS_H_
#define ROLEDB_ENGINE_GRAPH_WEIGHTS_H_

#include <string>
#include <vector>

#include "absl/container/btree_map.h"
#include "absl/container/flat_hash_map.h"
#include "engine/graph/batch.h"
#include "engine/graph/graph.h"

namespace roledb {

// An edge by the ids of its ends, the smaller first if undirected. The nodes need not exist.
struct NamedEdge {
  std::string source;
  std::string target;
  Kind kind = 0;

  static NamedEdge Of(const Graph& graph, absl::string_view a, absl::string_view b, Kind kind) {
    if (!graph.directed() && b < a) std::swap(a, b);
    return {std::string(a), std::string(b), kind};
  }
  static NamedEdge Of(const Graph& graph, Edge edge) {
    return Of(graph, graph.names()[edge.source], graph.names()[edge.target], edge.kind);
  }

  auto operator<=>(const NamedEdge&) const =
      default;  // NOLINT(modernize-use-nullptr): a false alarm.
  template <typename H>
  friend H AbslHashValue(H hash, const NamedEdge& edge) {
    return H::combine(std::move(hash), edge.source, edge.target, edge.kind);
  }
};

// The weight of one edge.
struct EdgeWeight {
  // The additions from `first` to `last`; both are kNoTime for those without a time.
  struct Bucket {
    Time first = kNoTime;
    Time last = kNoTime;
    Weight weight = 0;
    bool operator==(const Bucket&) const = default;
  };

  // Each addition is a bucket of its own until Merge.
  void Add(Time time, Weight weight) { buckets.push_back({time, time, weight}); }
  // For a removal at `time`: drops what is not later, or with kNoTime everything. False if the time
  // falls inside a bucket, which then stays whole.
  bool Remove(Time time);
  // Joins the buckets that are in one multiple of `length`, or with kNoTime all that have times.
  void Merge(Time length);
  // Drops the buckets that have times up to `horizon`. False if there was none.
  bool Expire(Time horizon);
  Weight Total() const;

  std::vector<Bucket> buckets;  // After Merge, in order of time.
};

struct Weights {
  // The length of a bucket: the period of snapshots if there is one within the window, and else a
  // 28th of the window. kNoTime without a window.
  static Time BucketLength(Time window, Time period);
  // The last moment of the last bucket that lies wholly at or before `horizon`.
  Time BucketHorizon(Time horizon) const;

  Time bucket_length = kNoTime;
  absl::flat_hash_map<Edge, EdgeWeight> present;  // One for each edge of a weighted graph.
  absl::btree_map<NamedEdge, EdgeWeight> absent;  // None is empty.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_WEIGHTS_H_

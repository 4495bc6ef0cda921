// Applies a batch to a graph and reports the net change.
#ifndef ROLEDB_ENGINE_GRAPH_APPLY_H_
#define ROLEDB_ENGINE_GRAPH_APPLY_H_

#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "engine/graph/batch.h"
#include "engine/graph/graph.h"
#include "engine/graph/timeline.h"

namespace roledb {

struct EventCounts {
  int64_t events = 0;  // Additions and removals.
  int64_t edges_added = 0;
  int64_t edges_removed = 0;
  int64_t edges_expired = 0;
  int64_t repeats = 0;
  int64_t absent_removals = 0;
  int64_t self_loops = 0;
  int64_t late = 0;  // Overruled by a later event that had already arrived.
  int64_t weights_at_limit = 0;
  int64_t weights_unsplit = 0;  // See EdgeWeight::Remove.
  int64_t future = 0;           // Dated past tomorrow, so they did not move the clock.
  int64_t ahead = 0;            // Too far ahead of the stream to move it; see EventClock.
};

// An absent edge counts as one in tier 0, and an absent node as one of the empty kind.
struct TierChange {
  Edge edge;
  Tier before = 0;
  Tier after = 0;
};
struct KindChange {
  NodeId node = kNoNode;
  Kind before = 0;
  Kind after = 0;
};

struct GraphChange {
  // No node or edge is in two of these six lists, and each is ascending.
  std::vector<NodeId> nodes_added;
  std::vector<NodeId> nodes_retimed;
  // They have no edges, but are still in the graph so that their names can be read.
  std::vector<NodeId> nodes_removed;
  std::vector<Edge> edges_added;
  std::vector<Edge> edges_retimed;
  std::vector<Edge> edges_removed;

  std::vector<TierChange> tiers_moved;
  std::vector<KindChange> kinds_moved;
  // The keys whose entries have changed, or gone.
  std::vector<NamedEdge> removals_retimed;
  std::vector<Edge> weights_changed;
  std::vector<NamedEdge> absent_weights_changed;
  std::vector<NodePattern> rules_changed;
  EventCounts counts;

  // Of the nodes and edges that neither came nor went.
  int64_t KindsChanged() const;
  int64_t TiersChanged() const;
  // How many nodes and edges came or went, or changed their kind or tier.
  int64_t Size() const;
  bool ChangesStructure() const {
    return !(nodes_added.empty() && nodes_removed.empty() && edges_added.empty() &&
             edges_removed.empty() && tiers_moved.empty() && kinds_moved.empty());
  }
};

struct Period {
  Batch batch;
  // When the period ends, if the clock has passed that.
  Time end = kNoTime;
};

// The result is that of taking the events one by one, so it does not depend on how a stream is cut
// into batches. Each event moves the clock, which expires what has left the window, and then takes
// effect unless one of its edge with a later time has come before it. The batch has adopted the
// graph's kinds.
//
// With `replace`, the result is what the batch alone would make of an empty graph.
//
// Otherwise `graph` and `timeline` may be a working set of a larger graph. It has the batch's
// nodes, all that is known about the pairs of them that the batch names, and what expires by
// HorizonAfter. `has_other_edges` tells whether a node has edges that the working set lacks.
GraphChange ApplyPeriod(Period period, bool replace, Time wall_clock, Graph& graph,
                        Timeline& timeline, absl::FunctionRef<bool(NodeId)> has_other_edges);
// What was last seen at this time or earlier expires by the end of the period. kNoTime if nothing
// can.
Time HorizonAfter(const Period& period, Time wall_clock, const Timeline& timeline);
// The same for a whole batch.
Time HorizonAfter(const Batch& batch, Time wall_clock, const Timeline& timeline);

// Sets `rules`, and gives the nodes the kinds that they then have. It follows ApplyPeriod.
void ApplyKindRules(std::span<const KindRule> rules, KindRules& all, Graph& graph,
                    GraphChange& change);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_APPLY_H_

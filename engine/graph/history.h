// The earlier states of a graph, each reached from another by flipping nodes and edges.
#ifndef ROLEDB_ENGINE_GRAPH_HISTORY_H_
#define ROLEDB_ENGINE_GRAPH_HISTORY_H_

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "engine/base/status.h"
#include "engine/graph/apply.h"
#include "engine/graph/graph_reader.h"

namespace roledb {

// A fact that holds in exactly one of two graphs.
//
//   source  target  kind  tier
//   a       ""      0     0     The node a is there.
//   a       ""      k     0     It has the kind k.
//   a       b       k     t     The edge is there, in tier t or a higher one.
struct Flip {
  std::string source;
  std::string target;
  Kind kind = 0;
  Tier tier = 0;

  auto operator<=>(const Flip&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm.
};

// The same by the nodes' numbers, with a node as both ends of the facts about itself.
struct NumberedFlip {
  Edge edge;
  Tier tier = 0;

  auto operator<=>(const NumberedFlip&) const =
      default;  // NOLINT(modernize-use-nullptr): a false alarm.
};

// The flips that a change has made, in order. `number` gives the number that each of its nodes gets
// in the result.
std::vector<NumberedFlip> FlipsOf(const GraphChange& change, bool directed,
                                  absl::FunctionRef<NodeId(NodeId)> number);

// Adds to `change` what tells two states of a node apart, with each edge under one of its ends. For
// all nodes in ascending order, that gives what FlipsOf needs.
void AppendChange(NodeId node, const NodeLinks& before, const NodeLinks& after, bool directed,
                  GraphChange& change);

// Adds what is absent and removes what is present. `flips` are in order. Returns all nodes that
// came or went, or whose channels have changed; or nothing, with `graph` spoilt, if the flips do
// not fit it.
std::optional<std::vector<NodeId>> ApplyFlips(std::span<const Flip> flips, Graph& graph);

// The edge whose presence the flip is about, if it is one and `graph` has that edge.
std::optional<Edge> FlippedEdge(const Flip& flip, const Graph& graph);

class FlipIndex;
class PastGraph;

// A series of graphs, by place: the snapshots from 0, and then the present.
class GraphHistory {
 public:
  virtual ~GraphHistory() = default;

  virtual size_t now() const = 0;
  virtual std::string Name(size_t place) const = 0;
  virtual absl::StatusOr<Graph> LoadPresent() const = 0;
  // In order.
  virtual absl::StatusOr<std::vector<Flip>> Between(size_t a, size_t b) const = 0;
  // ApplyFlips, for flips that lead to `place`. DATA_LOSS if they do not.
  virtual absl::StatusOr<std::vector<NodeId>> Move(Graph& graph, std::span<const Flip> flips,
                                                   size_t place) const = 0;

  // For work on a few nodes: the present graph, and the flips from `place` to the next.
  virtual absl::StatusOr<std::unique_ptr<PastGraph>> OpenPresent() const = 0;
  virtual absl::StatusOr<FlipIndex> FlipsAfter(size_t place) const = 0;

  // Turns the present graph into that at `place`.
  absl::StatusOr<std::vector<NodeId>> Rewind(Graph& present, size_t place) const;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_HISTORY_H_

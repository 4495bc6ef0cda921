// The earlier states of a graph, each reached from another by flipping nodes and edges.
#ifndef ROLEDB_ENGINE_GRAPH_HISTORY_H_
#define ROLEDB_ENGINE_GRAPH_HISTORY_H_

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "engine/base/status.h"
#include "engine/graph/graph.h"

namespace roledb {

// What is in exactly one of two graphs: an edge by the ids of its ends, or a node and "".
using Flip = std::pair<std::string, std::string>;

// Adds what is absent and removes what is present. Returns the nodes that came, went, or gained or
// lost an edge; or nothing, with `graph` spoilt, if the flips leave an edge without its node.
std::optional<std::vector<NodeId>> ApplyFlips(std::span<const Flip> flips, Graph& graph);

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

  // Turns the present graph into that at `place`.
  absl::StatusOr<std::vector<NodeId>> Rewind(Graph& present, size_t place) const;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_HISTORY_H_

// The depth of a graph for which the user has named none.
//
// It is the paper's, unless typical queries would fail there: because masses pass 63 bits, or
// because the surroundings of two ordinary nodes are too large to match. The rule reads a few
// figures of the graph, each of which a commit can keep current. None depends on ids, on the order
// of updates or on the machine, and no library function rounds any.
#ifndef ROLEDB_ENGINE_LABELS_DEFAULT_DEPTH_H_
#define ROLEDB_ENGINE_LABELS_DEFAULT_DEPTH_H_

#include <array>
#include <vector>

#include "engine/labels/refinement.h"

namespace roledb {

// On the levels 1 and 2: the sum of LogMass over the nodes.
using LogMasses = std::array<int64_t, 2>;

// About 16 times the binary logarithm, and 0 for 0.
int64_t LogMass(Mass mass);

struct GraphFigures {
  int64_t nodes = 0;
  int64_t edges = 0;
  int64_t paper_depth = 0;
  int64_t deepest = 0;  // The last level up to that whose masses fit.
  int64_t labels = 0;   // At the paper's depth, if that fits.
  LogMasses log_masses = {};
};

// Of the graphs side by side.
GraphFigures FiguresOf(const std::vector<const Graph*>& graphs);

int64_t DefaultDepth(const GraphFigures& graph);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_DEFAULT_DEPTH_H_

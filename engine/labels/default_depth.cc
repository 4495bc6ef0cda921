#include "engine/labels/default_depth.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "engine/labels/labeling.h"
#include "engine/labels/stable_depth.h"

namespace roledb {
namespace {

// Its queries are quick on any graph that fits in memory.
constexpr int64_t kSafeDepth = 2;
// Matching two surroundings of this many ends of edges takes about a minute on one core.
constexpr double kMostEndsInReach = 300'000;
// Below the paper's depth, levels are taken for as long as all of their tables take this long.
constexpr double kTableSeconds = 3;

// The geometric mean, from a sum of LogMass.
double TypicalMass(int64_t sum, int64_t nodes) {
  const int64_t mean = sum / std::max<int64_t>(1, nodes);
  return std::ldexp(1 + static_cast<double>(mean % 16) / 16, static_cast<int>(mean / 16));
}

// The costliest level of a distance is 2, where all that lies within depth - 2 steps of one node is
// matched with the same of the other. A mass counts the edges of those nodes, some several times.
double EndsInReach(const GraphFigures& graph) {
  const double first = TypicalMass(graph.log_masses[0], graph.nodes);
  const double second = TypicalMass(graph.log_masses[1], graph.nodes);
  // Twins are matched only once.
  const double all = 2 * static_cast<double>(graph.edges) * static_cast<double>(graph.labels) /
                     static_cast<double>(graph.nodes);
  double ends = graph.paper_depth == 3 ? first : second;
  // A walk that turns back reaches nothing new.
  for (int64_t level = 4; level < graph.paper_depth && ends < all; ++level)
    ends *= std::max(1.0, second / first - 1);
  return std::min(ends, all);
}

}  // namespace

int64_t LogMass(Mass mass) {
  if (mass <= 1) return 0;
  const auto bits = static_cast<uint64_t>(mass);
  const int zeros = std::countl_zero(bits);
  return 16 * int64_t{63 - zeros} + static_cast<int64_t>(bits << zeros >> 59 & 15);
}

GraphFigures FiguresOf(const std::vector<const Graph*>& graphs) {
  const Stability stable = Stabilise(graphs);
  GraphFigures figures = {
      .paper_depth = stable.depth, .deepest = stable.depth, .labels = stable.labels};
  for (const Graph* graph : graphs) {
    figures.nodes += std::ssize(graph->names());
    figures.edges += static_cast<int64_t>(graph->edge_count());
    figures.deepest = DeepestLevel(*graph, figures.deepest);
    VisitMasses(*graph, 2, [&](int level, std::span<const Mass> masses) {
      if (level == 0) return;
      for (const Mass mass : masses) figures.log_masses[level - 1] += LogMass(mass);
    });
  }
  return figures;
}

int64_t DefaultDepth(const GraphFigures& graph) {
  if (graph.paper_depth <= graph.deepest) {
    const bool works = graph.paper_depth <= kSafeDepth || EndsInReach(graph) <= kMostEndsInReach;
    return works ? graph.paper_depth : kSafeDepth;
  }
  const auto nodes = static_cast<double>(graph.nodes);
  const auto edges = static_cast<double>(graph.edges);
  const double level_seconds = 20e-9 * nodes * nodes + 4e-9 * edges * edges;
  // A distance can be the sum of two masses, and the largest mass doubles every two levels.
  const auto roomy = static_cast<double>(graph.deepest - 2);
  return std::max(std::min(kSafeDepth, graph.deepest),
                  static_cast<int64_t>(std::min(roomy, kTableSeconds / level_seconds)));
}

}  // namespace roledb

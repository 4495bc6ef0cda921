#include "engine/analysis/alerts/baseline/mingling.h"

#include <array>

#include "engine/analysis/alerts/surprise.h"

namespace roledb {
namespace {

// Long chains would take a round for each node. What is left of them by then is negligible.
constexpr int kMostTrimmings = 8;

// A log may list each connection in both directions, which makes no cycle worth the name.
std::vector<Edge> OneWayEdges(std::span<const Edge> edges) {
  std::vector<Edge> kept;
  for (const Edge edge : edges) {
    const auto reverse =
        std::lower_bound(edges.begin(), edges.end(), Edge{edge.target, edge.source});
    if (reverse == edges.end() || reverse->source != edge.target || reverse->target != edge.source)
      kept.push_back(edge);
  }
  return kept;
}

}  // namespace

void Mingling::AddPeriod(const ContactHistory& history, std::span<const Edge> new_edges) {
  recent_.push_back(std::make_shared<const std::vector<Edge>>(OneWayEdges(new_edges)));
  if (std::ssize(recent_) > history.now() + 1 - history.oldest()) recent_.pop_front();
}

const std::string& Mingling::CommonestKind(const ContactHistory& history) const {
  const auto& names = history.scheme()->edge_kinds;
  const auto is_rarer = [&](const auto& a, const auto& b) {
    return a.second != b.second ? a.second < b.second : names[a.first] > names[b.first];
  };
  return names[std::max_element(kinds_.begin(), kinds_.end(), is_rarer)->first];
}

void Mingling::Measure(const ContactHistory& history, const BaselineGraph& baseline,
                       std::span<const Edge> more, const AlertParameters& parameters) {
  std::vector<Edge> edges = OneWayEdges(more);
  for (const auto& of_period : recent_)
    edges.insert(edges.end(), of_period->begin(), of_period->end());
  std::vector<double> actives;
  for (int period = history.oldest(); period <= history.now(); ++period)
    actives.push_back(static_cast<double>(history.ActiveAt(period)));
  const double nodes = std::max(1.0, Quantile(std::move(actives), 0.75));
  // Without directions, any two servers with two new clients would close a cycle.
  const double server_degree = parameters.server_share * nodes;
  std::erase_if(edges, [&](Edge edge) {
    return !history.scheme()->directed &&
           std::max(baseline.Degree(edge.source), baseline.Degree(edge.target)) > server_degree;
  });
  // By node: a neighbour before it and one after it. Without directions, any two that differ.
  using Sides = std::array<NodeId, 2>;
  constexpr Sides kNoSides = {kNoNode, kNoNode};
  std::vector<Sides> sides(history.limit(), kNoSides);
  const auto meet = [&](NodeId node, NodeId other, size_t side) {
    if (!history.scheme()->directed)
      side = sides[node][0] == kNoNode || sides[node][0] == other ? 0 : 1;
    sides[node][side] = other;
  };
  const auto is_passed = [](const Sides& of) { return of[0] != kNoNode && of[1] != kNoNode; };
  const auto is_loose = [&](Edge edge) {
    return !is_passed(sides[edge.source]) || !is_passed(sides[edge.target]);
  };
  for (int round = 0; round < kMostTrimmings; ++round) {
    for (const Edge edge : edges) sides[edge.source] = sides[edge.target] = kNoSides;
    for (const Edge edge : edges) {
      meet(edge.source, edge.target, 0);
      meet(edge.target, edge.source, 1);
    }
    if (std::erase_if(edges, is_loose) == 0) break;
  }
  kinds_.clear();
  std::vector<bool> is_left(history.limit());
  for (const Edge edge : edges) {
    ++kinds_[edge.kind];
    is_left[edge.source] = is_left[edge.target] = true;
  }
  share_ = static_cast<double>(std::count(is_left.begin(), is_left.end(), true)) / nodes;
}

}  // namespace roledb

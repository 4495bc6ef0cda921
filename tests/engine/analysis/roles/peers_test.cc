#include "engine/analysis/roles/peers.h"

#include <set>

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

// Its edges have two kinds and two tiers if it is `typed`.
std::unique_ptr<LabeledGraph> GraphForPeers(std::mt19937& random, int edges, bool directed,
                                            bool typed, int depth) {
  constexpr NodeId kNodes = 120;
  auto scheme = std::make_shared<ChannelScheme>(ChannelScheme{directed});
  if (typed) {
    scheme->edge_kinds.Number("ssh");
    scheme->steps.push_back(4);
  }
  Graph graph(scheme);
  std::vector<NodeId> nodes(kNodes);
  for (NodeId node = 0; node < kNodes; ++node) nodes[node] = graph.AddNode(absl::StrCat(node));
  std::set<Edge> chosen;
  for (const auto& [a, b] : RandomEdges(random, kNodes, edges)) {
    const auto kind = static_cast<Kind>(typed ? random() % 2 : 0);
    if (a != b) chosen.insert(graph.Between(std::stoi(a), std::stoi(b), kind));
  }
  graph.AddEdges(std::vector(chosen.begin(), chosen.end()));
  for (const Edge edge : chosen) {
    if (typed && random() % 4 == 0) graph.SetTier(edge, 1);
  }
  auto whole = std::make_unique<LabeledGraph>(std::move(graph));
  whole->labeling.Update(whole->graph, nodes, depth);
  return whole;
}

TEST_CASE("peers: are exactly the points within the radius, and profiles never overstate") {
  std::mt19937 random(25);
  const CallOptions options;
  Work work(options);
  size_t found = 0;
  size_t ruled_out = 0;
  for (int round = 0; round < 32; ++round) {
    CAPTURE(round);
    const int depth = round / 8;
    const bool directed = round % 4 < 2;
    const bool typed = round % 8 < 4;
    const auto whole = GraphForPeers(random, round % 2 == 0 ? 150 : 700, directed, typed, depth);
    const auto other = GraphForPeers(random, round % 2 == 0 ? 150 : 700, directed, typed, depth);
    const LabelMetric metric({whole->labels}, depth,
                             round % 3 == 0 ? v1::METRIC_RELATIVE : v1::METRIC_LAYERED);
    const Points points = metric.Of(*whole, FirstMembers(Classes(*whole, depth)));
    Points queries = metric.Of(*other, other->graph.SortedNodes());
    queries.Append(points);
    const std::vector<double> cells = Must(metric.Between(queries, points, work));
    // A radius that some pair has exactly must include that pair.
    const double radius = std::min(0.6, cells[random() % cells.size()]);

    std::vector<int> visits(queries.size());
    Must(PeerIndex(metric, points)
             .Within(queries, radius, work, [&](size_t query, std::span<const Peer> peers) {
               ++visits[query];
               std::vector<std::pair<double, uint32_t>> expected;
               for (uint32_t point = 0; point < points.size(); ++point) {
                 const double distance = cells[query * points.size() + point];
                 if (distance <= radius) expected.emplace_back(distance, point);
               }
               std::sort(expected.begin(), expected.end());
               std::vector<std::pair<double, uint32_t>> given;
               for (const Peer peer : peers) given.emplace_back(peer.distance, peer.point);
               CHECK(given == expected);
               found += given.size();
             }));
    CHECK(visits == std::vector(queries.size(), 1));

    ProfileIndex profiles(whole->labels);
    profiles.Add(points);
    std::vector<double> bounds(cells.size(), 2);
    Must(profiles.Within(queries, 1.5, work, [&](size_t query, Peer peer) {
      bounds[query * points.size() + peer.point] = peer.distance;
    }));
    for (size_t i = 0; i < cells.size(); ++i) {
      REQUIRE((depth == 0 ? bounds[i] == cells[i] : bounds[i] <= cells[i]));
      ruled_out += bounds[i] > radius ? 1 : 0;
    }
    const auto nearest = Must(profiles.Nearest(queries, radius, work));
    for (size_t query = 0; query < queries.size(); ++query) {
      const auto row = std::span(bounds).subspan(query * points.size(), points.size());
      const auto least = std::ranges::min_element(row);
      CHECK(nearest[query].value_or(Peer{UINT32_MAX}).point ==
            (*least <= radius ? least - row.begin() : UINT32_MAX));
    }
  }
  CHECK(found > 10'000);
  CHECK(ruled_out > 100'000);
}

}  // namespace
}  // namespace roledb::test

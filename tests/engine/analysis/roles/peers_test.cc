#include "engine/analysis/roles/peers.h"

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

TEST_CASE("peers: are exactly the points within the radius, and profiles never overstate") {
  std::mt19937 random(25);
  const CallOptions options;
  Work work(options);
  size_t found = 0;
  size_t ruled_out = 0;
  for (int round = 0; round < 32; ++round) {
    CAPTURE(round);
    const int depth = round / 8;
    ChannelScheme scheme = {round % 4 < 2};
    if (round % 8 < 4) {
      scheme.edge_kinds.Number("ssh");
      scheme.steps.push_back(4);
    }
    const auto whole = LabelAtRandom(random, 120, round % 2 == 0 ? 150 : 700, scheme, depth);
    const auto other = LabelAtRandom(random, 120, round % 2 == 0 ? 150 : 700, scheme, depth);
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

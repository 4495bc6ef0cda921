#include <algorithm>

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

TEST_CASE("properties: both distances are metrics, with kinds and weights too") {
  std::mt19937 random(11);
  for (int round = 0; round < 14; ++round) {
    const EdgeList edges = RandomEdges(random, 40, 30 + 40 * (round % 6));
    v1::ApplyRequest graph = round < 6 ? Updates(edges) : TypedUpdates(random, edges);
    graph.mutable_settings()->set_directed(round >= 10);
    *graph.mutable_settings()->mutable_depth() = DepthOf(round % 4);
    const auto database = Must(Database::OpenInMemory());
    Must(database->Apply(graph));
    v1::MatrixRequest request;
    const v1::MatrixReply raw = Must(database->Matrix(request));
    request.set_metric(v1::METRIC_RELATIVE);
    const v1::MatrixReply relative = Must(database->Matrix(request));
    const auto d = [&](int a, int b) { return raw.rows(a).distances(b); };
    const auto r = [&](int a, int b) { return relative.rows(a).values(b); };
    int violations = 0;
    for (int a = 0; a < raw.nodes_size(); ++a) {
      CHECK(d(a, a) == 0);
      for (int b = 0; b < raw.nodes_size(); ++b) {
        bool holds = d(a, b) >= 0 && d(a, b) == d(b, a) && r(a, b) == r(b, a) && r(a, b) >= 0 &&
                     r(a, b) <= 1 && (r(a, b) == 0) == (d(a, b) == 0);
        for (int c = 0; c < raw.nodes_size(); ++c) {
          holds &= d(a, c) <= d(a, b) + d(b, c) && r(a, c) <= r(a, b) + r(b, c) + 1e-12;
        }
        violations += holds ? 0 : 1;
      }
    }
    CHECK(violations == 0);
  }
}

TEST_CASE("properties: names, order, batch size and threads make no difference") {
  std::mt19937 random(12);
  EdgeList edges = RandomEdges(random, 150, 900);
  const v1::MatrixReply expected = Must(InMemory(edges, 3)->Matrix({}, {.threads = 1}));
  const auto renamed = [](const std::string& node) {
    return "n" + std::string(node.rbegin(), node.rend());
  };
  std::shuffle(edges.begin(), edges.end(), random);
  const auto database = InMemory({}, 3);
  for (size_t i = 0; i < edges.size();) {
    EdgeList batch;
    for (auto left = 1 + random() % 100; left > 0 && i < edges.size(); --left, ++i) {
      batch.emplace_back(renamed(edges[i].second), renamed(edges[i].first));
    }
    Add(*database, batch);
  }
  const v1::MatrixReply actual = Must(database->Matrix({}));
  std::map<std::string, int> place;
  for (const std::string& node : actual.nodes()) place.emplace(node, place.size());
  REQUIRE(actual.nodes_size() == expected.nodes_size());
  for (const auto& row : expected.rows()) {
    std::vector<int64_t> mapped;
    for (const std::string& other : expected.nodes()) {
      mapped.push_back(
          actual.rows(place.at(renamed(row.node()))).distances(place.at(renamed(other))));
    }
    CHECK(std::equal(mapped.begin(), mapped.end(), row.distances().begin()));
  }
}

TEST_CASE("properties: masses of 32 to 63 bits are exact, stored or not") {
  std::mt19937 random(13);
  const Model model = Model::Of(RandomEdges(random, 18, 110));
  const auto database = InMemory(model.List(), 100);
  const int deepest = Must(database->Stats({})).levels_size() - 1;
  for (const int level : {8, 9, 10, 15, deepest - 1, deepest}) {
    CAPTURE(level);
    SetDepth(*database, level);
    const Reference reference(model, level);
    CHECK(Must(Ask(*database, "0", "9")).distance() == reference.Distance("0", "9"));
    ExpectEquals(*database, model, level);
    Must(database->Refresh({}));
    ExpectEquals(*database, model, level);
    if (level == deepest) CHECK(reference.Mass("0") > int64_t{1} << 58);
  }
}

}  // namespace
}  // namespace roledb::test

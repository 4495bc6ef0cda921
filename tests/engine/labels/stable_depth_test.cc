#include "engine/labels/stable_depth.h"

#include "engine/graph/apply.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

Graph GraphOf(const Model& model) {
  Batch batch;
  for (const auto& [a, b] : model.List()) Must(batch.Add(Action::kAdd, a, b));
  Graph graph(model.directed);
  Timeline timeline;
  ApplyPeriod({std::move(batch)}, false, 0, graph, timeline, [](NodeId) { return false; });
  return graph;
}

TEST_CASE("stable depth: equals the reference, for one graph and for a union") {
  std::mt19937 random(21);
  for (int round = 0; round < 150; ++round) {
    const Model a = Model::Of(RandomEdges(random, 16, round % 25), round % 3 == 0);
    const Model b =
        Model::Of(round % 2 == 0 ? Path(round % 17) : RandomEdges(random, 9, 8), a.directed);
    const Graph first = GraphOf(a);
    const Graph second = GraphOf(b);
    CHECK(StableDepth({&first}) == Reference(a, std::nullopt).depth());
    CHECK(StableDepth({&first, &second}) == Reference(Model::Union(a, b), std::nullopt).depth());
  }
  const Graph path = GraphOf(Model::Of(Path(20'000)));
  CHECK(StableDepth({&path}) == 9998);
}

}  // namespace
}  // namespace roledb::test

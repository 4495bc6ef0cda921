#include "engine/graph/history.h"

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

TEST_CASE(
    "flips: they change a copy and not its original, and a second time they undo themselves") {
  Graph graph(false);
  REQUIRE(ApplyFlips(std::vector<Flip>{{"a", ""}, {"a", "b"}, {"b", ""}}, graph));
  Graph copy = graph.Copy();
  const std::vector<Flip> b_becomes_c = {{"a", "b"}, {"a", "c"}, {"b", ""}, {"c", ""}};
  CHECK(ApplyFlips(b_becomes_c, copy).value_or(std::vector<NodeId>()).size() == 3);
  const auto neighbour_of_a = [](const Graph& of) {
    REQUIRE(of.edge_count() == 1);
    REQUIRE(of.names().size() == 2);
    return of.names()[of.Links(of.names().Find("a"), kOut)[0].node];
  };
  CHECK(neighbour_of_a(copy) == "c");
  CHECK(neighbour_of_a(graph) == "b");
  REQUIRE(ApplyFlips(b_becomes_c, copy));
  CHECK(neighbour_of_a(copy) == "b");

  CHECK_FALSE(ApplyFlips(std::vector<Flip>{{"a", "nobody"}}, graph));
  CHECK_FALSE(ApplyFlips(std::vector<Flip>{{"b", ""}}, copy));
}

}  // namespace
}  // namespace roledb::test

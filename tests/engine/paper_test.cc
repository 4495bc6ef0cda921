// Every cell of the three tables in Martinez, Berzal and Cubero's worked example.
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

// `nodes` hold the table's labels in its order. `upper` has its rows, from the diagonal on.
void ExpectTable(int level, const std::vector<std::string>& nodes,
                 const std::vector<std::vector<int>>& upper) {
  EdgeList edges = PaperGraph();
  edges.emplace_back("empty", "empty");
  const auto database = InMemory(edges);
  CHECK(Must(database->Stats({})).depth() == 2);
  for (const bool stored : {false, true}) {
    if (stored) Must(database->Refresh({}));
    for (size_t i = 0; i < nodes.size(); ++i) {
      REQUIRE(upper[i].size() == nodes.size() - i);
      for (size_t j = i; j < nodes.size(); ++j) {
        INFO(nodes[i], " ", nodes[j], " stored: ", stored);
        CHECK(Must(Ask(*database, nodes[i], nodes[j], DepthOf(level))).distance() ==
              upper[i][j - i]);
        CHECK(Must(Ask(*database, nodes[j], nodes[i], DepthOf(level))).distance() ==
              upper[i][j - i]);
      }
    }
  }
}

TEST_CASE("paper: table 1, the degrees") {
  ExpectTable(0, {"empty", "13", "10", "11", "15"},
              {{0, 1, 2, 3, 4}, {0, 1, 2, 3}, {0, 1, 2}, {0, 1}, {0}});
}

TEST_CASE("paper: table 2, with d(6, 8) corrected from 4 to 2") {
  ExpectTable(1, {"empty", "10", "11", "13", "15", "16"},
              {{0, 7, 8, 4, 10, 8}, {0, 3, 3, 3, 3}, {0, 4, 2, 2}, {0, 6, 4}, {0, 2}, {0}});
}

TEST_CASE("paper: table 3, with d(10, 13) corrected from 12 to 10 and d(11, 15) from 13 to 9") {
  ExpectTable(2, {"empty", "10", "11", "12", "13", "14", "15", "16"},
              {{0, 18, 24, 16, 8, 10, 27, 25},
               {0, 10, 2, 10, 8, 13, 11},
               {0, 12, 16, 14, 9, 7},
               {0, 8, 10, 11, 13},
               {0, 2, 19, 17},
               {0, 21, 15},
               {0, 6},
               {0}});
}

TEST_CASE("paper: twins are at distance 0, and so is every pair in a regular graph") {
  CHECK(Must(Ask(*InMemory(PaperGraph()), "13", "13b")).distance() == 0);
  const auto triangle_and_square = InMemory(Edges("a-b b-c c-a w-x x-y y-z z-w"));
  CHECK(Must(Ask(*triangle_and_square, "a", "w", DepthOf(9))).distance() == 0);
}

}  // namespace
}  // namespace roledb::test

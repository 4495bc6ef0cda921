#include <algorithm>

#include "engine/distance/solvers/auction.h"
#include "engine/distance/solvers/matching.h"
#include "engine/distance/solvers/minima.h"
#include "engine/distance/solvers/targets.h"
#include "engine/distance/solvers/transport.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

// Runs `body` once on each vector target of this machine, the scalar one last.
void ForEachTarget(const std::function<void()>& body) {
  const VectorTarget widest = VectorTargetInUse();
  for (int target = static_cast<int>(widest); target <= static_cast<int>(VectorTarget::kScalar);
       ++target) {
    INFO(target);
    VectorTargetInUse() = static_cast<VectorTarget>(target);
    body();
  }
  VectorTargetInUse() = widest;
}

struct Problem {
  Problem(std::mt19937_64& random, int bits) : grid(bits > 24) {
    const size_t most = random() % 4 == 0 ? 45 : 18;
    const unsigned repeats = std::array{1, 1, 3, 30}[random() % 4];
    const bool like_overlaps = random() % 2 == 0;
    const Mass heaviest = (Mass{1} << bits) - 1;
    const std::array<size_t, 2> runs = {1 + random() % (repeats > 3 ? 3 : most),
                                        1 + random() % (repeats > 3 ? 3 : most)};
    for (const size_t count : runs) {
      bags.Open(heaviest);
      for (size_t i = 1; i <= count; ++i) {
        bags.Append({static_cast<int32_t>(i), static_cast<uint32_t>(1 + random() % repeats)});
      }
    }
    grid.Grow(runs[0] + 1, runs[1] + 1);
    for (size_t i = 1; i <= runs[0]; ++i) {
      for (size_t j = 1; j <= runs[1]; ++j) {
        auto weight = static_cast<Mass>(random() & heaviest);
        if (like_overlaps) weight = (heaviest - weight / 8) / static_cast<Mass>(std::max(i, j));
        grid.Set(i, j, {&weight, 1});
      }
    }
  }

  Mass Expected() const {
    const size_t size = std::max(bags[0].size, bags[1].size);
    std::array<std::vector<int32_t>, 2> values;
    for (size_t side = 0; side < 2; ++side) {
      for (const Run run : bags[side].runs)
        values[side].insert(values[side].end(), run.count, run.value);
      values[side].resize(size, 0);
    }
    WideMatrix cost(size);
    for (size_t i = 0; i < size; ++i) {
      for (const int32_t column : values[1]) cost[i].push_back(-grid.At(values[0][i], column));
    }
    return static_cast<Mass>(-CheapestMatching(cost));
  }

  // Checks that `flows` are a matching, and returns its weight.
  Mass Weigh(const std::vector<Flow>& flows) const {
    std::array<std::map<int32_t, uint32_t>, 2> used;
    Mass total = 0;
    for (const Flow flow : flows) {
      REQUIRE((used[0][flow.row] += flow.count) <= bags[0].runs[flow.row - 1].count);
      REQUIRE((used[1][flow.column] += flow.count) <= bags[1].runs[flow.column - 1].count);
      total += grid.At(flow.row, flow.column) * flow.count;
    }
    return total;
  }

  OverlapMatrix grid;
  ChildMultisets bags;
};

TEST_CASE("kernel: both solvers find the optimum, on every target and with every lane width") {
  std::mt19937_64 random(31);
  const CallOptions options;
  Work work(options);
  for (int round = 0; round < 600; ++round) {
    CAPTURE(round);
    const Problem problem(random, std::array{1, 3, 10, 20, 21, 22, 24, 40, 53, 54, 55}[round % 11]);
    const Mass expected = problem.Expected();
    std::vector<Flow> flows;
    REQUIRE(SolveTransport(problem.grid, problem.bags[0], problem.bags[1], work, &flows) ==
            expected);
    REQUIRE(problem.Weigh(flows) == expected);
    std::set<std::vector<int32_t>> matchings;
    ForEachTarget([&] {
      flows.clear();
      REQUIRE(MatchMultisets(problem.grid, problem.bags[0], problem.bags[1], work, &flows) ==
              expected);
      REQUIRE(problem.Weigh(flows) == expected);
      std::vector<int32_t> pairs;
      for (const Flow flow : flows) pairs.insert(pairs.end(), {flow.row, flow.column});
      matchings.insert(pairs);
    });
    REQUIRE(matchings.size() == 1);
  }
}

TEST_CASE("kernel: the auction finds the optimum, and the same one on every target") {
  std::mt19937_64 random(33);
  const CallOptions options;
  Work work(options);
  int finished = 0;
  for (int round = 0; round < 600; ++round) {
    CAPTURE(round);
    const int bits = std::array{1, 3, 10, 20, 24, 26, 28, 29}[round % 8];
    const Problem problem(random, bits);
    const Mass expected = problem.Expected();
    std::set<std::vector<int32_t>> matchings;
    ForEachTarget([&] {
      std::vector<Flow> flows;
      const auto total =
          SolveByAuction(problem.grid, problem.bags[0], problem.bags[1], work, &flows);
      REQUIRE(problem.Weigh(flows) == total.value_or(0));
      REQUIRE(total.value_or(expected) == expected);
      std::vector<int32_t> pairs;
      for (const Flow flow : flows) pairs.insert(pairs.end(), {flow.row, flow.column});
      matchings.insert(pairs);
    });
    REQUIRE(matchings.size() == 1);
    if (bits > 28) REQUIRE(matchings.begin()->empty());
    finished += matchings.begin()->empty() ? 0 : 1;
  }
  // It may hand a problem back, but not as a rule.
  CHECK(finished > 450);
}

TEST_CASE("kernel: a matching is given up only if it is lighter than asked for") {
  std::mt19937_64 random(34);
  const CallOptions options;
  Work work(options);
  int given_up = 0;
  for (int round = 0; round < 400; ++round) {
    CAPTURE(round);
    const Problem problem(random, std::array{1, 3, 10, 24, 40}[round % 5]);
    const Mass expected = problem.Expected();
    ForEachTarget([&] {
      const auto match = [&](Mass least) {
        return MatchMultisets(problem.grid, problem.bags[0], problem.bags[1], work, nullptr, least);
      };
      REQUIRE(match(expected) == expected);
      const Mass total = match(expected + 1 + expected / 100);
      REQUIRE((total == expected || total == kGivenUp));
      given_up += total == kGivenUp ? 1 : 0;
    });
  }
  CHECK(given_up > 50);
}

TEST_CASE(
    "kernel: the auction finishes a hub's problem, and agrees with the transportation solver") {
  std::mt19937_64 random(36);
  const CallOptions options;
  Work work(options);
  for (const auto& sizes : {std::array<size_t, 2>{520, 520}, {510, 700}, {700, 510}}) {
    OverlapMatrix grid;
    grid.Grow(sizes[0] + 1, sizes[1] + 1);
    ChildMultisets bags;
    for (const size_t size : sizes) {
      bags.Open(100'000);
      for (size_t i = 1; i <= size; ++i)
        bags.Append({static_cast<int32_t>(i), i % 9 == 0 ? 3U : 1U});
    }
    // Close to the smaller of two falling masses, as overlaps are, so that many matchings nearly
    // tie.
    for (size_t i = 1; i <= sizes[0]; ++i) {
      for (size_t j = 1; j <= sizes[1]; ++j) {
        const auto weight = static_cast<Mass>(100'000 / std::max(i, j) - random() % 20);
        grid.Set(i, j, {&weight, 1});
      }
    }
    const Mass expected = SolveTransport(grid, bags[0], bags[1], work, nullptr);
    CHECK(SolveByAuction(grid, bags[0], bags[1], work, nullptr).value_or(-1) == expected);
    CHECK(MatchMultisets(grid, bags[0], bags[1], work) == expected);
  }
}

TEST_CASE("kernel: every target gives the reference's distances, in tables and on demand") {
  std::mt19937 random(32);
  for (const auto& [edges, depth] : {std::pair(70, 4), std::pair(500, 2), std::pair(220, 11)}) {
    const Model model = Model::Of(RandomEdges(random, 60, edges));
    const Reference reference(model, depth);
    const auto database = InMemory(model.List(), depth);
    ForEachTarget([&] {
      ExpectMatrix(Must(database->Matrix({})), model.nodes, reference);
      for (const std::string& node : model.nodes) {
        REQUIRE(Must(Ask(*database, node, "1")).distance() == reference.Distance(node, "1"));
      }
    });
  }
}

TEST_CASE("kernel: the sum of minima passes 31 bits on every target") {
  std::mt19937 random(37);
  std::array<std::vector<int16_t>, 2> lists;
  int64_t expected = 0;
  for (int i = 0; i < 16 * 9001; ++i) {
    for (auto& list : lists) list.push_back(static_cast<int16_t>(INT16_MAX - random() % 999));
    expected += std::min(lists[0].back(), lists[1].back());
  }
  ForEachTarget(
      [&] { CHECK(SumOfMinima(lists[0].data(), lists[1].data(), lists[0].size()) == expected); });
}

TEST_CASE("kernel: stars with many leaves take a handful of pairs") {
  EdgeList edges = Edges("a1-tail");
  for (int i = 0; i < 20'000; ++i) edges.emplace_back("a", absl::StrCat("a", i));
  for (int i = 0; i < 19'999; ++i) edges.emplace_back("b", absl::StrCat("b", i));
  const auto database = InMemory(edges, 2);
  const v1::DistanceReply reply = Must(Ask(*database, "a", "b"));
  // Each matched leaf differs by 1. Left over is a plain leaf of mass 20,000, or else the one with
  // the tail, and either way the tail adds 1.
  CHECK(reply.distance() == 19'999 + 20'000 + 1);
  CHECK(reply.pairs_computed() <= 3);
  Must(database->Refresh({}));
  CHECK(Must(Ask(*database, "a", "b")).distance() == reply.distance());
}

}  // namespace
}  // namespace roledb::test

#include <algorithm>

#include "engine/distance/solvers/auction.h"
#include "engine/distance/solvers/kernel.h"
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

// Of 150 labels, whose children are among the first `values` of a matrix.
ChannelMultisets RandomMultisets(std::mt19937_64& random, int32_t values, Mass heaviest) {
  ChannelMultisets labels;
  const size_t largest = std::array{9, 24, 36, 70, 150}[random() % 5];
  const Channel channels = 1 + random() % 3;
  for (int label = 0; label < 150; ++label) {
    labels.AddLabel();
    for (Channel channel = 0; channel < channels; ++channel) {
      if (channel > 0 && random() % 4 == 0) continue;
      std::map<int32_t, uint32_t> counts;
      for (size_t left = 1 + random() % largest; left > 0; --left)
        ++counts[static_cast<int32_t>(1 + random() % values)];
      ChildMultisets& children = labels.Open(channel, heaviest).children;
      for (const auto& [value, count] : counts) children.Append({value, count});
    }
  }
  labels.InterleaveInBands();
  return labels;
}

TEST_CASE("kernel: a vector of pairs at once gives what the transportation solver gives for each") {
  constexpr int32_t kValues = 60;
  std::mt19937_64 random(33);
  const CallOptions options;
  Work work(options);
  // The weights are no metric, so no child has a twin to cancel with.
  const std::vector<int32_t> twins(kValues + 1);
  for (int round = 0; round < 40; ++round) {
    CAPTURE(round);
    // The fourth is the heaviest that is solved in lockstep.
    const Mass heaviest = std::array<Mass, 5>{1, 7, 1000, 4'194'303, 4'194'304}[round % 5];
    OverlapMatrix matrix;
    matrix.Grow(kValues + 1, kValues + 1);
    for (Mass i = 1; i <= kValues; ++i) {
      for (Mass j = 1; j <= kValues; ++j) {
        auto weight = static_cast<Mass>(random() % (heaviest + 1));
        if (round % 3 == 0) weight = (heaviest - weight / 8) / std::max(i, j);
        if (round % 3 == 1) weight = weight % 2 * heaviest;
        matrix.Set(i, j, {&weight, 1});
      }
    }
    const ChannelMultisets labels = RandomMultisets(random, kValues, heaviest);
    for (size_t row = 0; row < 8; ++row) {
      const size_t first = random() % 20;
      std::vector<Mass> expected(labels.size() - first - random() % 20);
      for (size_t i = 0; i < expected.size(); ++i) {
        for (const ChannelMultisets::Place own : labels.PlacesOf(row)) {
          for (const ChannelMultisets::Place other : labels.PlacesOf(first + i)) {
            if (own.channel == other.channel)
              expected[i] +=
                  SolveTransport(matrix, labels.At(own), labels.At(other), work, nullptr);
          }
        }
      }
      ForEachTarget([&] {
        std::vector<Mass> found(expected.size());
        ComputeOverlaps({&matrix, twins}, labels, row, labels, first, found, work);
        REQUIRE(found == expected);
      });
    }
  }
}

TEST_CASE("kernel: lists of degrees are compared alike on every target") {
  std::mt19937 random(34);
  std::array<std::vector<MinimaBlock>, 3> lists = {
      std::vector<MinimaBlock>(3), std::vector<MinimaBlock>(1), std::vector<MinimaBlock>(5)};
  for (std::vector<MinimaBlock>& list : lists) {
    for (MinimaBlock& block : list)
      std::generate(block.values.begin(), block.values.end(), [&] { return random() & INT16_MAX; });
  }
  std::array<int32_t, 3> expected = {};
  for (size_t other = 0; other < lists.size(); ++other) {
    for (size_t block = 0; block < std::min(lists[0].size(), lists[other].size()); ++block) {
      for (size_t i = 0; i < MinimaBlock::kSize; ++i)
        expected[other] += std::min(lists[0][block].values[i], lists[other][block].values[i]);
    }
  }
  const std::vector<std::span<const MinimaBlock>> others(lists.begin(), lists.end());
  ForEachTarget([&] {
    std::array<int32_t, 3> sums = {};
    SumsOfMinima(lists[0], others, sums.data());
    REQUIRE(sums == expected);
  });
}

TEST_CASE("kernel: every target finds the same lists by their sums of minima") {
  constexpr size_t kLanes = InterleavedLists::kLanes;
  constexpr size_t kRows = 5;
  constexpr size_t kGroups = 3;
  std::mt19937 random(38);
  std::vector<float> values(kGroups * kRows * kLanes);
  for (float& value : values) value = static_cast<float>(random() % 20);
  const std::array<float, 3> list = {9, 14, 3};
  std::vector<uint32_t> expected;
  for (uint32_t place = 0; place < kGroups * kLanes; ++place) {
    const float* own = &values[place / kLanes * kRows * kLanes + place % kLanes];
    float sum = 0;
    for (size_t i = 0; i < list.size(); ++i) sum += std::min(list[i], own[(i + 1) * kLanes]);
    if (sum >= 14 + own[0] / 2) expected.push_back(place);
  }
  REQUIRE((expected.size() > 8 && expected.size() < 40));
  ForEachTarget([&] {
    std::vector<uint32_t> places(kGroups * kLanes);
    places.resize(FindSumsOfMinima(list, {values.data(), kRows, kGroups}, 14, 0.5, places.data()));
    REQUIRE(places == expected);
  });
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

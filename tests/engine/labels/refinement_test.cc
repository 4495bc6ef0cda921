// Labels with several channels, made without a graph or a database.
#include <algorithm>

#include "engine/distance/bounds.h"
#include "engine/distance/metric.h"
#include "engine/distance/pairs.h"
#include "engine/distance/rectangle.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

constexpr Channel kManyChannels = 5;

// It has the channels 0 to 5.
std::shared_ptr<ChannelScheme> TieredScheme() {
  return std::make_shared<ChannelScheme>(ChannelScheme{.directed = true, .steps = {4, 16}});
}

// Some labels on each of the levels 0 to 2.
std::vector<std::vector<LabelId>> RandomLabels(std::mt19937& random, LabelStore& labels) {
  std::vector<std::vector<LabelId>> levels(3);
  Refiner refiner;
  for (int level = 0; level < 3; ++level) {
    for (int i = 0; i < 12; ++i) {
      const Channel first = random() % kManyChannels;
      for (size_t left = 1 + random() % 24; left > 0; --left) {
        refiner.Add((first + random() % 3) % kManyChannels,
                    level == 0 ? kNoColour : labels.ColourOf(levels[level - 1][random() % 12]));
      }
      levels[level].push_back(labels.Intern(level, refiner));
    }
  }
  return levels;
}

// The definition: channel by channel, the cheapest matching of the children, padded to a square.
Mass ByDefinition(const LabelStore& labels, LabelId a, LabelId b,
                  std::map<LabelPair, Mass>& known) {
  if (a == kEmptyLabel || b == kEmptyLabel) return labels[a].mass + labels[b].mass;
  if (known.contains({a, b})) return known[{a, b}];
  Mass total = 0;
  for (Channel channel = 0; channel < kManyChannels; ++channel) {
    const auto [fewer, more] =
        std::minmax({labels[a].DegreeIn(channel), labels[b].DegreeIn(channel)});
    if (labels[a].level == 0) {
      total += more - fewer;
      continue;
    }
    const auto padded = [&, size = more](LabelId id) {
      std::vector<LabelId> children;
      for (const Child child : labels[id].ChildrenIn(channel))
        children.insert(children.end(), child.count, child.label);
      children.resize(size, kEmptyLabel);
      return children;
    };
    WideMatrix cost;
    for (const LabelId x : padded(a)) {
      cost.emplace_back();
      for (const LabelId y : padded(b)) cost.back().push_back(ByDefinition(labels, x, y, known));
    }
    total += static_cast<Mass>(CheapestMatching(cost));
  }
  return known[{a, b}] = total;
}

TEST_CASE(
    "refinement: a signature depends on the neighbours in each channel, and not on their order") {
  const Colour light = {.mass = 1, .key = 9, .id = 1};
  const Colour heavy = {.mass = 4, .key = 8, .id = 2};
  const Colour twin = {.mass = 4, .key = 3, .id = 3};
  std::vector<std::pair<Channel, Colour>> neighbours = {{7, light}, {2, light}, {2, heavy},
                                                        {2, twin},  {2, heavy}, {7, light}};
  std::mt19937 random(22);
  Refiner refiner;
  for (int round = 0; round < 20; ++round) {
    std::shuffle(neighbours.begin(), neighbours.end(), random);
    for (const auto& [channel, colour] : neighbours) refiner.Add(channel, colour);
    Signature signature;
    CHECK(refiner.Finish(signature) == 15);
    CHECK(signature == Signature{{{2, 4, 3}, {7, 2, 4}}, {{3, 1}, {2, 2}, {1, 1}, {1, 2}}});
  }
}

TEST_CASE("refinement: a mass past 63 bits makes no label") {
  LabelStore labels(std::make_shared<ChannelScheme>());
  Refiner refiner;
  LabelId label = kEmptyLabel;
  for (int level = 0; level < 3; ++level) {
    refiner.Add(0, level == 0 ? kNoColour : labels.ColourOf(label), 1 << 21);
    label = labels.Intern(level, refiner);
    CHECK((label == kNoLabel) == (level == 2));
  }
}

TEST_CASE("refinement: with five channels, every way to a distance gives that of the definition") {
  std::mt19937 random(23);
  const CallOptions options;
  Work work(options);
  for (int round = 0; round < 5; ++round) {
    LabelStore labels(TieredScheme());
    const std::vector<std::vector<LabelId>> levels = RandomLabels(random, labels);
    std::map<LabelPair, Mass> known;
    for (int level = 0; level < 3; ++level) {
      const std::vector<LabelId>& ids = levels[level];
      std::vector<std::vector<Mass>> rows(ids.size());
      Must(VisitOverlaps({labels}, level, ids, ids, work,
                         [&](size_t row, std::span<const Mass> overlaps) {
                           rows[row].assign(overlaps.begin(), overlaps.end());
                         }));
      LabelStore other(TieredScheme());
      const std::vector<LabelId> copies = other.Import(labels, ids);
      for (size_t i = 0; i < ids.size(); ++i) {
        for (size_t j = 0; j < ids.size(); ++j) {
          const Gap gap(labels[ids[i]].mass, labels[ids[j]].mass, rows[i][j]);
          REQUIRE(gap.distance == ByDefinition(labels, ids[i], ids[j], known));
          REQUIRE(OverlapBound(labels, ids[i], ids[j]) >= rows[i][j]);
          const LabelPair pair(copies[i], copies[j]);
          REQUIRE(Must(PairOverlaps({other}, level, {&pair, 1}, work))[0] == rows[i][j]);
        }
      }
    }
  }
}

}  // namespace
}  // namespace roledb::test

#include "engine/distance/sketch.h"

#include "engine/distance/bounds.h"
#include "engine/distance/metric.h"
#include "engine/distance/outline.h"
#include "engine/distance/pairs.h"
#include "engine/labels/labeled_graph.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

TEST_CASE("sketch: bounds every overlap, and is mostly tighter than the bound from masses") {
  std::mt19937 random(35);
  const CallOptions options;
  Work work(options);
  int64_t tighter = 0;
  int64_t compared = 0;
  int64_t with_excess = 0;
  for (int round = 0; round < 24; ++round) {
    CAPTURE(round);
    const int depth = 2 + round / 8 * 2;
    ChannelScheme scheme = {round % 4 < 2};
    if (round % 8 < 4) scheme.edge_kinds.Number("other");
    const auto whole = LabelAtRandom(random, 50, round % 2 == 0 ? 70 : 400, scheme, depth);
    const std::vector<LabelId> ids = whole->labeling.Distinct(depth);
    const Sketches sketches(whole->labels, ids);
    std::vector<LabelPair> pairs;
    for (const LabelId a : ids) {
      for (const LabelId b : ids) pairs.emplace_back(a, b);
    }
    const std::vector<Mass> overlaps = Must(PairOverlaps({whole->labels}, depth, pairs, work));
    for (size_t i = 0; i < pairs.size(); ++i) {
      const Sketch own = sketches[i / ids.size()];
      const Mass bound = SketchBound(own, sketches[i % ids.size()]);
      REQUIRE(bound >= overlaps[i]);
      if (pairs[i].first == pairs[i].second) REQUIRE(bound == overlaps[i]);
      with_excess += own[0].excess > 0 ? 1 : 0;
      if (depth > 2) continue;
      ++compared;
      tighter += bound < OverlapBound(whole->labels, pairs[i].first, pairs[i].second) ? 1 : 0;
    }
  }
  CHECK(with_excess > 0);
  CHECK(tighter > compared / 4);
}

TEST_CASE("sketch: an outline passes every label that its sketch would, and few others") {
  std::mt19937 random(39);
  int64_t passed = 0;
  int64_t sifted = 0;
  for (int round = 0; round < 8; ++round) {
    CAPTURE(round);
    // At the greater depth, the masses have more bits than a float.
    const int depth = round < 4 ? 2 : 8;
    const auto whole =
        LabelAtRandom(random, 90, round % 2 == 0 ? 130 : 700, {round % 4 < 2}, depth);
    const std::vector<LabelId> ids = whole->labeling.Distinct(depth);
    const Sketches sketches(whole->labels, ids);
    const auto mass = [&](size_t place) { return whole->labels[ids[place]].mass; };
    Outlines outlines(ids.size());
    for (size_t place = 0; place < ids.size(); ++place) outlines.Add(sketches[place], mass(place));
    for (size_t own = 0; own < ids.size(); ++own) {
      for (size_t other = 0; other < ids.size(); ++other) {
        const Gap bound(mass(own), mass(other), SketchBound(sketches[own], sketches[other]));
        const Sieve exact = {OutlineOf(sketches[own]), mass(own), 0.5,
                             static_cast<double>(bound.distance) / 2};
        REQUIRE(outlines.Sift(exact, other, other + 1).size() == 1);
      }
      const Sieve near = {OutlineOf(sketches[own]), mass(own), 0.49, 0};
      passed += std::ssize(outlines.Sift(near, 0, ids.size()));
      sifted += std::ssize(ids);
    }
  }
  CHECK(passed < sifted / 4);
}

}  // namespace
}  // namespace roledb::test

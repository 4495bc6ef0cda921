#include "engine/distance/sketch.h"

#include "engine/distance/bounds.h"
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

}  // namespace
}  // namespace roledb::test

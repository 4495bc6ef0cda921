#include "engine/analysis/roles/classification.h"

#include "engine/graph/history.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

//  a1   a2      b1   b2
//    \ /          \ /
//     a            b -- b3
TEST_CASE("classification: equally near examples vote in id order, and a node not for itself") {
  LabeledGraph whole((Graph(false)));
  std::vector<Flip> all = {{"a", "a1"}, {"a", "a2"}, {"b", "b1"}, {"b", "b2"}, {"b", "b3"}};
  for (const char* node : {"a", "a1", "a2", "b", "b1", "b2", "b3"}) all.push_back({node});
  std::sort(all.begin(), all.end());
  REQUIRE(ApplyFlips(all, whole.graph));
  whole.labeling.Update(whole.graph, {}, 1);
  const Examples examples = {{"a", "hub"}, {"a1", "leaf"}, {"b1", "first"}, {"b2", "second"}};
  const std::array rows = {whole.labeling.Of(whole.graph.names().Find("b3"), 1)};
  const CallOptions options;
  Work work(options);
  Classifier classifier(examples, 2, false);
  Must(classifier.FindVoters({whole.labels}, whole, 1, rows, work));
  for (const auto& [node, winner] : {std::pair("b3", "first"), std::pair("b1", "second")}) {
    v1::ClassifyReply::Result result;
    classifier.Vote(0, node, result);
    CHECK(result.predicted() == winner);
    CHECK(result.votes() == 0.5);
  }
}

}  // namespace
}  // namespace roledb::test

// Random operations on a database and on a plain model, compared as they go.
#include <atomic>

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

class ModelRun {
 public:
  ModelRun(int seed, int nodes, size_t edges, bool directed)
      : random_(seed), nodes_(nodes), usual_edges_(edges), model_{.directed = directed} {
    for (auto& handle : handles_) handle = scratch_.Open();
    v1::ApplyRequest request;
    request.mutable_settings()->set_directed(directed);
    Must(Any().Apply(request));
  }

  void Run(int steps) {
    for (int step = 0; step < steps; ++step) {
      INFO("step ", step);
      Update();
      if (Chance(8)) handles_[random_() % 2] = scratch_.Open();
      if (Chance(4)) RefreshSome();
      if (Chance(25)) ChangeDepth();
      if (Chance(60)) Must(Any().Compact({}));
      if (Chance(20)) ExpectVerified(Any());
      Compare();
    }
    CHECK(updates_ > 1000);
    CHECK(cancelled_ > 0);
    CHECK(lagging_ > steps / 3);
  }

 private:
  bool Chance(unsigned one_in) { return random_() % one_in == 0; }
  // Two handles on one file, so that each must notice the other's commits.
  Database& Any() { return *handles_[Chance(4) ? 1 : 0]; }
  std::string AnyNode() {
    return *std::next(model_.nodes.begin(), static_cast<int>(random_() % model_.nodes.size()));
  }

  void Update() {
    v1::ApplyRequest request;
    if (Chance(40)) {
      EdgeList kept = model_.List();
      std::erase_if(kept, [&](const auto&) { return Chance(3); });
      request = Updates(kept);
      request.set_replace(true);
      model_ = Model::Of(kept, model_.directed);
    }
    for (auto edge :
         RandomEdges(random_, nodes_, 1 + static_cast<int>(random_() % (Chance(3) ? 30 : 3)))) {
      const bool remove = random_() % (2 * usual_edges_) < model_.edges.size();
      if (remove && !Chance(5))
        edge = *std::next(model_.edges.begin(), static_cast<int>(random_() % model_.edges.size()));
      request.MergeFrom(
          Updates({edge}, remove ? v1::Update::ACTION_REMOVE : v1::Update::ACTION_ADD));
      remove ? model_.Remove(edge.first, edge.second) : model_.Add(edge.first, edge.second);
      ++updates_;
    }
    // Without memory for the old graph, a replacement works in the file.
    const CallOptions options = {.memory_bytes = request.replace() ? updates_ % 2 : 0};
    const v1::ChangeSummary change =
        Must(Any().Apply(Chance(3) ? request : Later(request), options)).change();
    lagging_ += change.labels_lag() ? 1 : 0;
    REQUIRE(change.nodes() == model_.nodes.size());
    REQUIRE(change.edges() == model_.edges.size());
  }

  void ChangeDepth() {
    depth_ = Chance(2) ? std::nullopt : std::optional<int>(random_() % 5);
    v1::ApplyRequest request;
    *request.mutable_settings()->mutable_depth() = DepthOf(depth_);
    Must(Any().Apply(Chance(2) ? request : Later(request)));
  }

  void RefreshSome() {
    std::atomic<int> polls_left = Chance(2) ? INT32_MAX : static_cast<int>(random_() % 150);
    const absl::Status status =
        Any().Refresh({}, {.cancelled = [&] { return --polls_left < 0; }}).status();
    absl::IsCancelled(status) ? void(++cancelled_) : Must(status);
  }

  void Compare() {
    const bool overridden = Chance(6);
    std::optional<int> level = depth_;
    if (overridden) level = Chance(3) ? std::nullopt : std::optional<int>(random_() % 7);
    const v1::Depth depth = overridden ? DepthOf(level) : v1::Depth();
    const Reference reference(model_, level);
    if (!overridden) REQUIRE(Must(Any().Stats({})).depth() == reference.depth());
    v1::MatrixRequest matrix;
    *matrix.mutable_depth() = depth;
    ExpectMatrix(Must(Any().Matrix(matrix)), model_.nodes, reference);
    v1::DistancesRequest pairs;
    *pairs.mutable_depth() = depth;
    for (int i = Chance(2) ? 2 : 30; i > 0; --i) {
      v1::NodePair& pair = *pairs.add_pairs();
      pair.set_a(AnyNode());
      pair.set_b(AnyNode());
    }
    const v1::DistancesReply reply = Must(Any().Distances(pairs));
    REQUIRE(reply.results_size() == pairs.pairs_size());
    for (const auto& result : reply.results()) {
      REQUIRE(result.distance() == reference.Distance(result.a(), result.b()));
      REQUIRE(result.relative() == doctest::Approx(reference.Relative(result.a(), result.b())));
    }
    const std::string a = AnyNode();
    const std::string b = AnyNode();
    REQUIRE(Must(Ask(Any(), a, b, depth)).distance() == reference.Distance(a, b));
  }

  Scratch scratch_;
  std::mt19937 random_;
  int nodes_;
  size_t usual_edges_;
  Model model_;
  std::optional<int> depth_;
  std::array<std::unique_ptr<Database>, 2> handles_;
  int updates_ = 0;
  int cancelled_ = 0;
  int lagging_ = 0;
};

TEST_CASE("model: a sparse graph in pieces") { ModelRun(1, 30, 22, false).Run(400); }
TEST_CASE("model: a graph with hubs") { ModelRun(2, 40, 90, false).Run(250); }
TEST_CASE("model: a dense graph") { ModelRun(3, 26, 260, false).Run(200); }

TEST_CASE("model: a directed graph") { ModelRun(4, 24, 90, true).Run(250); }

}  // namespace
}  // namespace roledb::test

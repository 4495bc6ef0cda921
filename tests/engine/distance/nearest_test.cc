#include <algorithm>

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

using Ranking = std::vector<std::pair<std::string, int64_t>>;

Ranking FullScan(const Model& model, const Reference& reference, const std::string& node,
                 const v1::Nearness& nearness) {
  std::vector<std::tuple<double, size_t, std::string>> all;
  for (const std::string& other : model.nodes) {
    const int64_t distance = reference.Distance(node, other);
    const double relative = reference.Relative(node, other);
    if (other == node || (nearness.has_max_distance() && distance > nearness.max_distance()) ||
        (nearness.has_max_relative() && relative > nearness.max_relative())) {
      continue;
    }
    all.emplace_back(nearness.relative() ? relative : static_cast<double>(distance), other.size(),
                     other);
  }
  std::sort(all.begin(), all.end());
  if (nearness.has_k()) all.resize(std::min<size_t>(all.size(), nearness.k()));
  Ranking ranking;
  for (const auto& [key, length, other] : all)
    ranking.emplace_back(other, reference.Distance(node, other));
  return ranking;
}

template <typename Reply>
Ranking RankingOf(const Reply& reply) {
  Ranking ranking;
  for (const v1::Neighbour& near : reply.neighbours())
    ranking.emplace_back(near.node(), near.distance());
  return ranking;
}

v1::Nearness RandomNearness(std::mt19937& random) {
  v1::Nearness nearness;
  nearness.set_relative(random() % 2 == 0);
  const auto radius = random() % 4;
  if (radius == 0) nearness.set_max_distance(static_cast<int64_t>(random() % 40));
  if (radius == 1) nearness.set_max_relative(static_cast<double>(random() % 5) / 4);
  if (radius > 1 || random() % 2 == 0)
    nearness.set_k(std::array{1, 2, 7, 30, 100'000}[random() % 5]);
  return nearness;
}

TEST_CASE("nearest: equals a full scan, ties included, with no, whole and partial tables") {
  std::mt19937 random(41);
  for (int round = 0; round < 15; ++round) {
    CAPTURE(round);
    // Sparse graphs have many twins and ties, and a label with more holders than an index page.
    Model model = Model::Of(RandomEdges(random, 220, round % 2 == 0 ? 150 : 420));
    for (int leaf = 300; leaf < 450; ++leaf)
      model.Add(absl::StrCat(round % 4 == 0 ? leaf : leaf + 1000), absl::StrCat(leaf));
    const auto database = InMemory(model.List(), round % 5);
    if (round % 3 != 0) Must(database->Refresh({}));
    if (round % 3 == 2) {
      Add(*database, Edges("3-200"));
      model.Add("3", "200");
    }
    const Reference reference(model, round % 5);
    for (int query = 0; query < 40; ++query) {
      v1::NearestRequest request;
      request.set_node(
          *std::next(model.nodes.begin(), static_cast<int>(random() % model.nodes.size())));
      *request.mutable_nearness() = RandomNearness(random);
      INFO(request.ShortDebugString());
      REQUIRE(RankingOf(Must(database->Nearest(request))) ==
              FullScan(model, reference, request.node(), request.nearness()));
    }
    v1::NearestAllRequest all;
    *all.mutable_nearness() = RandomNearness(random);
    const v1::NearestAllReply reply = Must(database->NearestAll(all));
    REQUIRE(reply.entries_size() == model.nodes.size());
    for (const auto& entry : reply.entries()) {
      REQUIRE(RankingOf(entry) == FullScan(model, reference, entry.node(), all.nearness()));
    }
  }
}

// For each node, its neighbours' masses on level 1, largest first.
std::map<std::string, std::vector<int64_t>> ChildMasses(const Model& model) {
  std::map<std::string, std::vector<std::string>> neighbours;
  for (const auto& [a, b] : model.edges) {
    neighbours[a].push_back(b);
    neighbours[b].push_back(a);
  }
  std::map<std::string, std::vector<int64_t>> masses;
  for (const auto& [node, others] : neighbours) {
    for (const std::string& other : others) {
      int64_t& mass = masses[node].emplace_back();
      for (const std::string& third : neighbours[other]) mass += std::ssize(neighbours[third]);
    }
    std::sort(masses[node].rbegin(), masses[node].rend());
  }
  return masses;
}

int64_t PaddedDifference(std::vector<int64_t> a, std::vector<int64_t> b) {
  a.resize(std::max(a.size(), b.size()));
  b.resize(a.size());
  int64_t sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += std::abs(a[i] - b[i]);
  return sum;
}

TEST_CASE("nearest: solves only what the bound admits, and a small budget gives the same answers") {
  std::mt19937 random(42);
  EdgeList edges = RandomEdges(random, 2000, 4000);
  for (const auto& edge : Path(2000)) edges.push_back(edge);
  const auto database = InMemory(edges, 2);
  const auto masses = ChildMasses(Model::Of(edges));
  for (int node = 1000; node < 1021; ++node) {
    v1::NearestRequest request;
    request.set_node(absl::StrCat(node));
    const v1::NearestReply reply = Must(database->Nearest(request));
    REQUIRE(reply.neighbours_size() == 10);
    const auto admitted = std::count_if(masses.begin(), masses.end(), [&](const auto& other) {
      return PaddedDifference(masses.at(request.node()), other.second) <=
             reply.neighbours(9).distance();
    });
    // Labels are solved in rounds that grow by half, and the last may overshoot.
    CHECK(reply.labels_solved() <= 16 + admitted * 3 / 2);
    CHECK(RankingOf(Must(database->Nearest(request, {.memory_bytes = 4000}))) == RankingOf(reply));
  }
  // The table of all pairs does not fit in a megabyte, so each node is searched on its own.
  CHECK(Must(database->NearestAll({}, {.memory_bytes = 1 << 20})).SerializeAsString() ==
        Must(database->NearestAll({})).SerializeAsString());
}

TEST_CASE(
    "nearest: searches that share their work agree with the whole table, and with one search") {
  std::mt19937 random(44);
  for (int round = 0; round < 6; ++round) {
    CAPTURE(round);
    // Dense enough for labels that are sketched, and for solves that are given up.
    const EdgeList edges = RandomEdges(random, 1100, round % 2 == 0 ? 9000 : 3000);
    v1::ApplyRequest updates = round % 3 == 2 ? TypedUpdates(random, edges) : Updates(edges);
    updates.mutable_settings()->set_directed(round % 3 == 1);
    *updates.mutable_settings()->mutable_depth() = DepthOf(2);
    updates.set_refresh(v1::REFRESH_POLICY_NEVER);
    const Scratch scratch;
    const auto database = scratch.Open();
    Must(database->Apply(updates));
    v1::NearestAllRequest all;
    *all.mutable_nearness() = RandomNearness(random);
    all.mutable_nearness()->set_k(std::array{1, 4, 10}[random() % 3]);
    INFO(all.ShortDebugString());
    // Room for the sketches, and not for the table.
    const CallOptions tight = {.memory_bytes = 3 << 20};
    REQUIRE(!database->Matrix({}, tight).ok());
    const v1::NearestAllReply searched = Must(database->NearestAll(all, tight));
    for (int i = 0; i < searched.entries_size(); i += 10) {
      v1::NearestRequest request;
      request.set_node(searched.entries(i).node());
      *request.mutable_nearness() = all.nearness();
      REQUIRE(RankingOf(Must(database->Nearest(request))) == RankingOf(searched.entries(i)));
    }
    Must(database->Refresh({}));
    const v1::NearestAllReply scanned = Must(database->NearestAll(all));
    REQUIRE(scanned.entries_size() == searched.entries_size());
    for (int i = 0; i < searched.entries_size(); ++i) {
      REQUIRE(RankingOf(searched.entries(i)) == RankingOf(scanned.entries(i)));
    }
  }
}

TEST_CASE("limits: work that is too large is refused, naming a depth that then works") {
  std::mt19937 random(43);
  const auto database = InMemory(RandomEdges(random, 1500, 9000), 4);
  const CallOptions tight = {.memory_bytes = 400'000};
  constexpr auto kRefused = absl::StatusCode::kResourceExhausted;
  ExpectError(Ask(*database, "900", "901", {}, tight).status(), kRefused, "depth 3 fits");
  CHECK(Ask(*database, "900", "901", DepthOf(3), tight).ok());
  ExpectError(Ask(*database, "0", "1", {}, {.time_limit_seconds = 1e-3}).status(), kRefused,
              "--time-limit");
  v1::NearestRequest nearest;
  nearest.set_node("900");
  ExpectError(database->Nearest(nearest, tight).status(), kRefused, "fits (use --depth");
  ExpectError(database->Matrix({}, tight).status(), kRefused, "depth 0 fits");
  ExpectError(database->Refresh({}, tight).status(), kRefused, "a refresh at depth 4 needs about");
  CHECK(Must(database->Stats({})).levels(1).labels_stored() == 0);
  ExpectError(Ask(*database, "0", "1", {}, {.cancelled = [] { return true; }}).status(),
              absl::StatusCode::kCancelled, "cancelled");
}

}  // namespace
}  // namespace roledb::test

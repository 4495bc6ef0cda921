// Explanations, and queries across two databases, against the reference.

#include <doctest/doctest.h>

#include "absl/strings/str_cat.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

std::unique_ptr<Database> Holding(const Scratch& scratch, const std::string& name,
                                  const Model& model) {
  std::unique_ptr<Database> database = scratch.Open(name);
  v1::ApplyRequest request = Updates(model.List());
  request.mutable_settings()->set_directed(model.directed);
  request.set_refresh(v1::REFRESH_POLICY_ALWAYS);
  Must(database->Apply(request));
  return database;
}

std::multiset<std::string> NeighboursOf(const Model& model, const std::string& node) {
  std::multiset<std::string> neighbours;
  for (const auto& [a, b] : model.edges) {
    if (a == node || b == node) neighbours.insert(a == node ? b : a);
  }
  return neighbours;
}

// Checks the terms of d(a, b) on `level`, which start at `next`.
void ExpectTerms(const Model& model, const std::vector<Reference>& levels, const std::string& a,
                 const std::string& b, int level, const v1::ExplainReply& reply, int& next) {
  const uint32_t nesting = reply.depth() - level + 1;
  std::multiset<std::string> left;
  std::multiset<std::string> right;
  int64_t sum = 0;
  for (int64_t last = INT64_MAX;
       next < reply.terms_size() && reply.terms(next).nesting() == nesting;) {
    const v1::Term& term = reply.terms(next++);
    CHECK(term.cost() <= std::exchange(last, term.cost()));
    sum += term.cost();
    if (!term.a().empty()) left.insert(term.a());
    if (!term.b().empty()) right.insert(term.b());
    if (term.a().empty() || term.b().empty()) {
      CHECK(term.cost() == (level == 0 ? 1 : levels[level - 1].Mass(term.a() + term.b())));
    } else if (level > 0 && term.cost() > 0) {
      CHECK(term.cost() == levels[level - 1].Distance(term.a(), term.b()));
      ExpectTerms(model, levels, term.a(), term.b(), level - 1, reply, next);
    }
  }
  CHECK(sum == levels[level].Distance(a, b));
  CHECK(left == NeighboursOf(model, a));
  CHECK(right == NeighboursOf(model, b));
}

TEST_CASE("explain: every neighbour is in one term, and the costs add up on every level") {
  std::mt19937 random(51);
  for (const bool directed : {false, true}) {
    const Scratch scratch;
    Model model = Model::Of(RandomEdges(random, 30, 70), directed);
    model.Add("alone", "alone");
    const auto database = Holding(scratch, "g.db", model);
    const std::vector<Reference> levels = {{model, 0}, {model, 1}, {model, 2}, {model, 3}};
    for (const std::string& node : model.nodes) {
      v1::ExplainRequest request;
      request.set_a(node);
      request.set_b("3");
      request.set_levels(9);
      const int depth = static_cast<int>(random() % 4);
      *request.mutable_depth() = DepthOf(depth);
      const v1::ExplainReply reply = Must(database->Explain(request));
      int next = 0;
      ExpectTerms(model, levels, node, "3", depth, reply, next);
      CHECK(next == reply.terms_size());
      request.set_top(1);
      CHECK(Must(database->Explain(request)).distance() == levels[depth].Distance(node, "3"));
    }
  }
}

TEST_CASE("across: distances and neighbours are those of the disjoint union") {
  std::mt19937 random(52);
  for (int round = 0; round < 12; ++round) {
    const Scratch scratch;
    // Two paths are told apart later than either one's own nodes are.
    const Model first =
        Model::Of(round < 2 ? Path(9) : RandomEdges(random, 25, 50), round % 2 == 1);
    const Model second =
        Model::Of(round < 2 ? Path(10) : RandomEdges(random, 30, 45), first.directed);
    const auto database = Holding(scratch, "a.db", first);
    Holding(scratch, "b.db", second);
    const std::optional<int> level = round < 4 ? std::nullopt : std::optional(round % 5);
    const Reference both(Model::Union(first, second), level);
    for (const std::string& node : first.nodes) {
      v1::NearestRequest nearest;
      nearest.set_node(node);
      nearest.set_in_database(scratch.Path("b.db"));
      if (level) nearest.mutable_depth()->set_level(*level);
      const v1::NearestReply reply = Must(database->Nearest(nearest));
      std::vector<int64_t> all;
      all.reserve(second.nodes.size());
      for (const std::string& other : second.nodes)
        all.push_back(both.Distance("a:" + node, "b:" + other));
      std::sort(all.begin(), all.end());
      REQUIRE(reply.depth() == both.depth());
      REQUIRE(reply.neighbours_size() == 10);
      for (int i = 0; i < 10; ++i) CHECK(reply.neighbours(i).distance() == all[i]);

      v1::DistanceRequest request;
      request.set_a(node);
      request.set_b("5");
      request.set_in_database(nearest.in_database());
      *request.mutable_depth() = nearest.depth();
      if (second.nodes.contains("5"))
        CHECK(Must(database->Distance(request)).distance() == both.Distance("a:" + node, "b:5"));
    }
  }
}

TEST_CASE("across: the other database must exist and be of the same kind") {
  const Scratch scratch;
  const auto database = Holding(scratch, "a.db", Model::Of(Path(3)));
  Holding(scratch, "b.db", Model::Of(Path(3), true));
  v1::DistanceRequest request;
  request.set_in_database(scratch.Path("b.db"));
  ExpectError(database->Distance(request).status(), absl::StatusCode::kFailedPrecondition,
              "one is directed");
  request.set_in_database(scratch.Path("c.db"));
  ExpectError(database->Distance(request).status(), absl::StatusCode::kNotFound, "no database at");
}

}  // namespace
}  // namespace roledb::test

// Snapshots and drift against plain copies of the graph.

#include <doctest/doctest.h>

#include <map>

#include "absl/strings/str_cat.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

void Keep(Database& database, const std::string& name) {
  v1::CreateSnapshotRequest request;
  request.set_name(name);
  Must(database.CreateSnapshot(request));
}

v1::DriftRequest AllDrift(const std::string& from, const std::string& to = "") {
  v1::DriftRequest request;
  request.set_from_snapshot(from);
  request.set_to_snapshot(to);
  request.set_top(0);
  return request;
}

void ExpectDrift(const v1::DriftReply& reply, const Model& before, const Model& after) {
  const Reference both(Model::Union(before, after), reply.depth());
  std::map<std::string, int64_t> expected;
  std::set<std::string> lone;
  for (const Model* model : {&before, &after}) {
    for (const std::string& node : model->nodes) {
      if (!before.nodes.contains(node) || !after.nodes.contains(node)) {
        lone.insert((model == &after ? "+" : "-") + node);
      } else if (const int64_t distance = both.Distance("a:" + node, "b:" + node); distance > 0) {
        expected[node] = distance;
      }
    }
  }
  std::map<std::string, int64_t> found;
  size_t folded = 0;
  for (const v1::DriftEntry& entry : reply.entries()) {
    found[entry.node()] = entry.distance();
    CHECK(entry.relative() ==
          doctest::Approx(both.Relative("a:" + entry.node(), "b:" + entry.node())));
    int64_t sum = 0;
    for (const v1::Term& term : entry.details().terms()) sum += term.cost();
    if (entry.has_details()) CHECK(sum == entry.distance());
    folded += entry.followers() - (entry.cause().empty() ? size_t{0} : 1);
  }
  CHECK(found == expected);
  for (const auto* nodes : {&reply.new_nodes(), &reply.vanished_nodes()}) {
    for (const auto& node : *nodes) {
      CHECK(lone.erase((nodes == &reply.new_nodes() ? "+" : "-") + node.node()) == 1);
      folded += node.followers();
    }
  }
  CHECK(lone.empty());
  CHECK(folded == 0);
}

TEST_CASE("drift: equals the distance on the disjoint union, whichever snapshots remain") {
  std::mt19937 random(61);
  for (const bool directed : {false, true}) {
    const Scratch scratch;
    const auto database = scratch.Open();
    Model model = Model::Of(RandomEdges(random, 30, 50), directed);
    std::map<std::string, Model> kept;
    const auto any = [&] {
      return std::next(kept.begin(), static_cast<int>(random() % kept.size()));
    };
    for (int night = 0; night < 40; ++night) {
      CAPTURE(night);
      for (int commit = 0; commit < 2; ++commit) {
        EdgeList edges = model.List();
        std::erase_if(edges, [&](const auto& edge) {
          return edge.first == edge.second ? random() % 2 == 0 : random() % 16 == 0;
        });
        for (const auto& edge : RandomEdges(random, 36, 3)) edges.push_back(edge);
        model = Model::Of(edges, directed);
        v1::ApplyRequest request = Updates(edges);
        request.set_replace(true);
        request.mutable_settings()->set_directed(directed);
        request.set_refresh(v1::REFRESH_POLICY_ALWAYS);
        Must(database->Apply(request));
      }
      Keep(*database, absl::StrCat(night));
      kept[absl::StrCat(night)] = model;
      if (night % 3 == 2) {
        v1::DeleteSnapshotsRequest request;
        request.add_names(any()->first);
        Must(database->DeleteSnapshots(request));
        kept.erase(request.names(0));
      }
      const auto from = any();
      const auto to = any();
      v1::DriftRequest request = AllDrift(from->first, night % 2 == 0 ? to->first : "");
      request.set_depth(night % 4);
      request.set_details(5);
      request.set_overview(true);
      ExpectDrift(Must(database->Drift(request)), from->second,
                  night % 2 == 0 ? to->second : model);

      const Reference then(from->second, std::nullopt);
      v1::DistanceRequest past;
      past.set_snapshot(from->first);
      past.set_a(*from->second.nodes.begin());
      for (const std::string& node : from->second.nodes) {
        past.set_b(node);
        CHECK(Must(database->Distance(past)).distance() == then.Distance(past.a(), node));
      }
      ExpectEquals(*database, model, std::nullopt);
    }
    ExpectVerified(*database);
  }
}

TEST_CASE("drift: a snapshot stores the net change and nothing else") {
  const auto database = InMemory(Path(500), 2);
  Keep(*database, "before");
  Remove(*database, Edges("1-2 3-4"));
  Add(*database, Edges("2-1 4-new"));
  CHECK(Must(database->ListSnapshots({})).snapshots(0).changes() == 3);
}

TEST_CASE("drift: a hub's neighbours are folded under it, and a swap of twins is no drift") {
  EdgeList edges = Edges("p-x1 q-x2 x1-z x2-z");
  for (int i = 0; i < 30; ++i) edges.emplace_back("hub", absl::StrCat("leaf", i));
  const auto database = InMemory(edges, 2);
  Keep(*database, "before");
  Remove(*database, Edges("p-x1 q-x2 hub-leaf0 hub-leaf1 hub-leaf2"));
  Add(*database, Edges("p-x2 q-x1 leaf0-leaf0"));
  Add(*database, Edges("hub-n1 hub-n2 hub-n3 hub-n4 hub-n5 hub-n6 hub-n7 hub-n8"));
  const v1::DriftReply reply = Must(database->Drift(AllDrift("before")));
  CHECK(reply.nodes_drifted() == 31);
  CHECK(reply.nodes_new() == 8);
  for (const v1::DriftEntry& entry : reply.entries()) {
    if (entry.edges_gained() + entry.edges_lost() > 0) continue;
    CHECK(entry.score() == 0);
    CHECK(entry.cause() == "hub");
  }
}

TEST_CASE("drift: history agrees with the drift of each interval") {
  std::mt19937 random(62);
  const auto database = InMemory(RandomEdges(random, 20, 30), 1);
  for (int night = 0; night < 6; ++night) {
    Keep(*database, absl::StrCat(night));
    Add(*database, {{"0", absl::StrCat("n", night)}, {"0", absl::StrCat(night + 10)}});
  }
  v1::HistoryRequest request;
  request.set_node("0");
  const v1::HistoryReply history = Must(database->History(request));
  REQUIRE(history.steps_size() == 6);
  const auto entry_of = [&](const std::string& from, const std::string& to) {
    const v1::DriftReply reply = Must(database->Drift(AllDrift(from, to)));
    return *std::find_if(reply.entries().begin(), reply.entries().end(),
                         [](const auto& entry) { return entry.node() == "0"; });
  };
  for (int i = 0; i < 6; ++i) {
    const auto& step = history.steps(i);
    const v1::DriftEntry entry = entry_of(step.from_snapshot(), step.to_snapshot());
    CHECK(step.distance() == entry.distance());
    CHECK(step.score() == entry.score());
    if (i < 5) CHECK(step.score() == entry_of("5", "").history(i));
  }
}

}  // namespace
}  // namespace roledb::test

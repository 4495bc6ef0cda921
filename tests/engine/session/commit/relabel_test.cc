// Labels that lag: how much work a commit does, and that catching up changes no answer.
#include <map>

#include "tests/support/fault_vfs.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

v1::RefreshRequest LabelsOnly() {
  v1::RefreshRequest request;
  request.set_labels_only(true);
  return request;
}

TEST_CASE("lag: a commit that is to relabel later does none, and stats counts it") {
  const Scratch scratch;
  const auto database = scratch.Open();
  SetDepth(*database, 2);
  Add(*database, PaperGraph());
  const std::string masses = "SELECT sum(mass) FROM node_list";
  const int64_t before = scratch.Sql(masses);
  const v1::ChangeSummary change = Must(database->Apply(Later(Updates(Edges("10-new"))))).change();
  CHECK((change.labels_lag() && change.labels_checked() == 0));
  const v1::StatsReply stats = Must(database->Stats({}));
  CHECK((stats.lag_commits() == 1 && stats.lag_changes() == 2));
  CHECK(scratch.Sql(masses) == before);
  CHECK(scratch.Sql("SELECT count(*) FROM node_list WHERE node = 'new' AND label IS NULL") == 1);
  const std::string file = scratch.Read("test.db") + scratch.Read("test.db-wal");
  Model model = Model::Of(PaperGraph());
  model.Add("10", "new");
  ExpectEquals(*database, model, 2);
  CHECK((scratch.Read("test.db") + scratch.Read("test.db-wal") == file));

  SUBCASE("a refresh catches up") { Must(database->Refresh({})); }
  SUBCASE("so does one of the labels alone") {
    Must(database->Refresh(LabelsOnly()));
    CHECK(Must(database->Stats({})).pairs_missing() > 0);
  }
  SUBCASE("so does the next commit") { CHECK(!Add(*database, Edges("10-11")).labels_lag()); }
  CHECK(Must(database->Stats({})).lag_commits() == 0);
  CHECK(scratch.Sql(masses) > before);
  CHECK(scratch.Sql("SELECT count(*) FROM old_link_pages") == 0);
  ExpectVerified(*database);
}

TEST_CASE("lag: changes that undo each other keep every label, and so every stored pair") {
  std::mt19937 random(61);
  const auto database = InMemory(RandomEdges(random, 100, 300), 2);
  Add(*database, Edges("a-a b-b"));
  Must(database->Refresh({}));
  Must(database->Apply(Later(Updates(Edges("a-0 b-1")))));
  Must(database->Apply(Later(Updates(Edges("a-0 b-1"), v1::Update::ACTION_REMOVE))));
  CHECK(Must(database->Refresh({})).pairs_computed() == 0);
}

TEST_CASE("lag: a commit goes through while a relabelling computes") {
  std::mt19937 random(62);
  const Scratch scratch;
  const auto database = scratch.Open();
  Model model;
  const auto add = [&](Database& to, const EdgeList& edges, bool later) {
    Must(to.Apply(later ? Later(Updates(edges)) : Updates(edges)));
    for (const auto& [a, b] : edges) model.Add(a, b);
  };
  SetDepth(*database, 2);
  add(*database, RandomEdges(random, 150, 200), false);
  add(*database, RandomEdges(random, 150, 30), true);
  const auto other = scratch.Open();
  std::function<void()> meanwhile;
  int64_t lag = 1;
  SUBCASE("to the log") {
    meanwhile = [&] { add(*other, RandomEdges(random, 150, 30), true); };
  }
  SUBCASE("to the pages, which a relabelling that is cut short folds it into") {
    meanwhile = [&] {
      add(*other, RandomEdges(random, 150, 30), true);
      const int64_t epoch = scratch.Sql("SELECT value FROM meta WHERE name = 'epoch'");
      const auto begun = [&] {
        return scratch.Sql("SELECT max(epoch) FROM old_link_pages") == epoch;
      };
      CHECK(absl::IsCancelled(other->Refresh({}, {.cancelled = begun}).status()));
    };
  }
  SUBCASE("with its own labels") {
    meanwhile = [&] { add(*other, RandomEdges(random, 150, 30), false); };
    lag = 0;
  }
  const auto poll = [&] {
    if (meanwhile && scratch.Sql("SELECT count(*) FROM old_link_pages") > 0)
      std::exchange(meanwhile, {})();
    return false;
  };
  Must(database->Refresh(LabelsOnly(), {.cancelled = poll}));
  REQUIRE(!meanwhile);
  CHECK(Must(database->Stats({})).lag_commits() == lag);
  ExpectVerified(*database);
  ExpectEquals(*database, model, 2);
  Must(database->Refresh(LabelsOnly()));
  ExpectVerified(*database);
}

// Each of these has three neighbours whose degrees add up to the same, so 16 bits of hash cannot
// tell them all apart.
TEST_CASE("lag: labels with one mass and one hash stay apart") {
  constexpr int kSum = 110;
  EdgeList edges;
  int64_t triples = 0;
  for (int a = 1; a < kSum; ++a) {
    for (int b = a + 1; b < kSum - a - b; ++b, ++triples) {
      for (const int degree : {a, b, kSum - a - b})
        edges.emplace_back(absl::StrCat("t", triples), absl::StrCat("d", degree));
    }
  }
  // Leaves bring the degree of each hub to 60 more than its number.
  std::map<std::string, int> pointing;
  for (const auto& edge : edges) ++pointing[edge.second];
  for (int degree = 1; degree < kSum; ++degree) {
    const std::string hub = absl::StrCat("d", degree);
    for (int leaf = pointing[hub]; leaf < 60 + degree; ++leaf)
      edges.emplace_back(hub, absl::StrCat(hub, "-", leaf));
  }
  const Scratch scratch;
  const auto database = scratch.Open();
  SetDepth(*database, 1);
  Add(*database, edges);
  const auto distinct = [&](const std::string& what) {
    return scratch.Sql(
        "SELECT count(DISTINCT " + what +
        ") FROM node_list l JOIN nodes n ON name = "
        "node JOIN label_pages p ON p.id = (1 << 32) + n.id / 256 WHERE node LIKE 't%'");
  };
  REQUIRE(distinct("mass") == 1);
  REQUIRE(distinct("substr(hashes, 1 + n.id % 256 * 2, 2)") < triples);
  CHECK(distinct("label") == triples);
  ExpectVerified(*database);
}

TEST_CASE("work: neither a commit nor a query about two nodes reads much of a large graph") {
  FaultVfs vfs;
  const Scratch scratch;
  v1::ApplyRequest first = Updates(Path(60'000));
  first.mutable_settings()->set_window_seconds(100'000);
  *first.mutable_settings()->mutable_depth() = DepthOf(2);
  for (int i = 0; i < first.updates_size(); ++i)
    first.mutable_updates(i)->set_time_micros(i * int64_t{1'000'000});
  Must(scratch.Open()->Apply(first));
  v1::CreateSnapshotRequest snapshot;
  snapshot.set_name("then");
  Must(scratch.Open()->CreateSnapshot(snapshot));
  REQUIRE(scratch.Sql("PRAGMA page_count") > 700);
  const auto expect_few_reads = [&](const std::function<absl::Status(Database&)>& call) {
    vfs.Fail(FaultVfs::Call::kRead, 150, true);
    Must(call(*scratch.Open()));
    CHECK(!vfs.Heal());
  };
  v1::ApplyRequest next = Updates(Edges("500-30000 x-y"));
  next.mutable_updates(0)->set_time_micros(100'005'000'000);
  expect_few_reads([&](Database& database) {
    ASSIGN_OR_RETURN(const v1::ApplyReply reply, database.Apply(next));
    CHECK(reply.change().edges_expired() == 6);
    return absl::OkStatus();
  });
  expect_few_reads(
      [](Database& database) { return database.Apply(Later(Updates(Edges("501-z")))).status(); });
  expect_few_reads([](Database& database) { return Ask(database, "500", "900").status(); });
  expect_few_reads([](Database& database) {
    v1::ExplainRequest request;
    request.set_a("500");
    request.set_b("2");
    request.set_snapshot("then");
    return database.Explain(request).status();
  });
  expect_few_reads([](Database& database) {
    v1::HistoryRequest request;
    request.set_node("500");
    return database.History(request).status();
  });
  expect_few_reads([](Database& database) {
    v1::NearestRequest request;
    request.set_node("500");
    request.mutable_nearness()->set_max_distance(1);
    return database.Nearest(request).status();
  });
  ExpectVerified(*scratch.Open());
}

TEST_CASE("space: the numbers of nodes that have left are used again, once no snapshot has them") {
  const Scratch scratch;
  const auto database = scratch.Open();
  v1::DeleteSnapshotsRequest prune;
  prune.set_keep(2);
  for (int round = 0; round < 30; ++round) {
    const std::string own = absl::StrCat(round);
    v1::ApplyRequest request = Updates({{"a" + own, "b" + own}, {"b" + own, "c" + own}});
    request.set_replace(true);
    Must(database->Apply(round % 3 == 0 ? request : Later(request)));
    v1::CreateSnapshotRequest snapshot;
    snapshot.set_name(own);
    Must(database->CreateSnapshot(snapshot));
    Must(database->DeleteSnapshots(prune));
  }
  CHECK(scratch.Sql("SELECT value FROM meta WHERE name = 'node_limit'") < 20);
  v1::DistanceRequest past;
  past.set_a("a28");
  past.set_b("b28");
  past.set_snapshot("28");
  *past.mutable_depth() = DepthOf(0);
  CHECK(Must(database->Distance(past)).distance() == 1);
  ExpectVerified(*database);
}

}  // namespace
}  // namespace roledb::test

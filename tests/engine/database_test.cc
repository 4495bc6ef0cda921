// The edges of the API: small graphs, bad input and limits.
#include <filesystem>

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

using absl::StatusCode;

TEST_CASE("database: an empty graph, one node, isolated nodes and pieces all work") {
  for (const char* text : {"", "a-a", "a-a b-b", "a-b c-c d-e e-f"}) {
    CAPTURE(std::string(text));
    const Scratch scratch;
    const auto database = scratch.Open();
    Add(*database, Edges(text));
    ExpectEquals(*database, Model::Of(Edges(text)), std::nullopt);
    Must(database->Refresh({}));
    ExpectVerified(*database);
    CHECK(Must(database->NearestAll({})).entries_size() == Model::Of(Edges(text)).nodes.size());
  }
}

TEST_CASE("database: auto depth follows the graph up and down") {
  const auto database = InMemory(Path(3));
  CHECK(Must(database->Stats({})).depth() == 0);
  CHECK(Add(*database, Path(21)).depth() == 9);
  CHECK(Add(*database, Edges("20-0")).depth() == 0);
  CHECK(Must(database->Stats({})).levels_size() == 2);
}

TEST_CASE("database: repeats, loops and absent edges are counted") {
  const auto database = InMemory({});
  const v1::ChangeSummary added = Add(*database, Edges("a-b b-a c-c 7-007"));
  CHECK(added.edges_added() == 2);
  CHECK(added.repeats() == 1);
  CHECK(added.self_loops() == 1);
  CHECK(added.nodes() == 5);
  const v1::ChangeSummary removed = Remove(*database, Edges("b-a a-b x-y"));
  CHECK(removed.edges_removed() == 1);
  CHECK(removed.absent_removals() == 2);
  CHECK(removed.nodes() == 5);
}

TEST_CASE("database: replace applies only the difference, and drops omitted nodes") {
  const auto database = InMemory(Edges("a-b b-c c-d x-y z-z"));
  v1::ApplyRequest request = Updates(Edges("b-a b-c c-e x-y"));
  request.set_replace(true);
  const v1::ChangeSummary change = Must(database->Apply(request)).change();
  CHECK(change.edges_added() == 1);
  CHECK(change.edges_removed() == 1);
  CHECK(change.nodes_removed() == 2);
  CHECK(change.labels_created() == 0);
  ExpectEquals(*database, Model::Of(Edges("b-a b-c c-e x-y")), std::nullopt);
}

TEST_CASE("database: a batch with a bad id changes nothing") {
  const auto database = InMemory(PaperGraph());
  const int64_t revision = Must(database->Stats({})).revision();
  for (const std::string& id :
       {std::string(), std::string("\xff"), std::string("a\0b", 3), std::string(5000, 'x')}) {
    ExpectError(database->Apply(Updates({{"p", "q"}, {"p", id}})).status(),
                StatusCode::kInvalidArgument, "update 2: ");
  }
  CHECK(Must(database->Stats({})).revision() == revision);
}

TEST_CASE("database: an unknown node gets a suggestion") {
  const auto database = InMemory({{"web-01", "db-01"}});
  ExpectError(Ask(*database, "web-O1", "db-01").status(), StatusCode::kNotFound,
              R"(no node "web-O1" in :memory: (did you mean "web-01"?))");
}

TEST_CASE("database: files that are not ours are refused and left alone") {
  const Scratch scratch;
  ExpectError(Database::Open(scratch.Path()).status(), StatusCode::kNotFound, "no database at");
  CHECK(!std::filesystem::exists(scratch.Path()));
  std::string words = "is not a roledb database";
  SUBCASE("text") { scratch.Write("test.db", "1 2\n2 3\n"); }
  SUBCASE("another program's") { scratch.Sql("CREATE TABLE t(x)"); }
  SUBCASE("a newer format") {
    Add(*scratch.Open(), PaperGraph());
    scratch.Sql("PRAGMA user_version = 99");
    words = "format version 99";
  }
  const std::string before = scratch.Read("test.db");
  ExpectError(Database::Open(scratch.Path(), {.create = true}).status(),
              StatusCode::kFailedPrecondition, words);
  CHECK(scratch.Read("test.db") == before);
}

TEST_CASE("database: a read-only handle refuses to write") {
  const Scratch scratch;
  Add(*scratch.Open(), PaperGraph());
  const auto database = Must(Database::Open(scratch.Path(), {.read_only = true}));
  ExpectError(database->Apply({}).status(), StatusCode::kPermissionDenied, "read-only");
  ExpectError(database->Refresh({}).status(), StatusCode::kPermissionDenied, "read-only");
  CHECK(Must(Ask(*database, "11", "15")).distance() == 9);
}

TEST_CASE("database: past 63 bits, ingest succeeds and queries name the level that fits") {
  const auto database = InMemory(Path(200));
  const v1::StatsReply stats = Must(database->Stats({}));
  CHECK(stats.depth() == 98);
  CHECK(!stats.depth_fits());
  ExpectError(Ask(*database, "0", "1").status(), StatusCode::kOutOfRange, "fits is 61");
  ExpectError(database->Refresh({}).status(), StatusCode::kOutOfRange, "fits is 61");
  CHECK(Must(Ask(*database, "0", "100", DepthOf(61))).distance() ==
        Reference(Model::Of(Path(200)), 61).Distance("0", "100"));
  ExpectVerified(*database);
  SetDepth(*database, 2);
  ExpectError(Ask(*database, "0", "1", DepthOf(62)).status(), StatusCode::kOutOfRange,
              "fits is 61");
  ExpectError(Ask(*database, "0", "1", DepthOf(std::nullopt)).status(), StatusCode::kOutOfRange,
              "depth 98");
}

TEST_CASE("database: nodes are listed by prefix, a page at a time") {
  const auto database = InMemory(Edges("ab-ac ad-b a-a"));
  v1::ListNodesRequest request;
  request.set_prefix("a");
  request.set_limit(2);
  request.set_after("a");
  CHECK(Must(database->ListNodes(request)).ShortDebugString() ==
        R"(nodes: "ab" nodes: "ac" more: true)");
  request.set_after("ac");
  CHECK(Must(database->ListNodes(request)).ShortDebugString() == R"(nodes: "ad")");
}

}  // namespace
}  // namespace roledb::test

// How much work is done, and what is stored.
#include <atomic>

#include "engine/session/upkeep/migration.h"
#include "storage/file.h"
#include "storage/rows/checksum.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

TEST_CASE("work: nothing is computed twice") {
  std::mt19937 random(51);
  const EdgeList edges = RandomEdges(random, 200, 400);
  const Scratch scratch;
  auto database = scratch.Open();
  Add(*database, edges);
  CHECK(Must(Ask(*database, "0", "1")).pairs_computed() > 0);
  const int64_t missing = Must(database->Stats({})).pairs_missing();
  CHECK(Must(database->Refresh({})).pairs_computed() == missing);
  SUBCASE("after adding an edge again") {
    const v1::ChangeSummary change = Add(*database, {edges[0], edges[1]});
    CHECK(change.labels_checked() == 0);
    CHECK(change.labels_created() == 0);
  }
  SUBCASE("after reopening") { database = scratch.Open(); }
  SUBCASE("after compacting") { Must(database->Compact({})); }
  CHECK(Must(database->Refresh({})).pairs_computed() == 0);
  CHECK(Must(Ask(*database, "0", "1")).pairs_computed() == 0);
  CHECK(Must(database->Matrix({})).pairs_computed() == 0);
}

TEST_CASE("work: an edge relabels its surroundings only, and appends to the tables") {
  std::mt19937 random(52);
  const Scratch scratch;
  const auto database = scratch.Open();
  SetDepth(*database, 2);
  Add(*database, Path(3000));
  Add(*database, RandomEdges(random, 3000, 700));
  const v1::RefreshReply full = Must(database->Refresh({}));
  const int64_t last = scratch.Sql("SELECT max(id) FROM blocks");
  const std::string old_blocks =
      absl::StrCat("SELECT sum(checksum) FROM block_cells WHERE block <= ", last);
  const int64_t checksums = scratch.Sql(old_blocks);
  CHECK(Add(*database, Edges("2000-2900")).labels_checked() < 60);
  const v1::RefreshReply step = Must(database->Refresh({}));
  CHECK(step.pairs_computed() > 0);
  CHECK(step.pairs_computed() < full.pairs_computed() / 20);
  CHECK(step.bytes_written() < 2 * step.pairs_computed());
  CHECK(scratch.Sql(old_blocks) == checksums);
}

TEST_CASE("work: a cancelled refresh resumes") {
  std::mt19937 random(53);
  const Scratch scratch;
  SetDepth(*scratch.Open(), 3);
  Add(*scratch.Open(), RandomEdges(random, 500, 1000));
  const int64_t all = Must(scratch.Open()->Stats({})).pairs_missing();
  std::atomic<bool> stop = false;
  const CallOptions options = {
      .cancelled = [&] { return stop.load(); },
      .progress = [&](const Progress& progress) { stop = progress.stage == "level 3"; }};
  CHECK(absl::IsCancelled(scratch.Open()->Refresh({}, options).status()));
  const int64_t rest = Must(scratch.Open()->Refresh({})).pairs_computed();
  CHECK(rest > 0);
  CHECK(rest < all / 2);
  ExpectVerified(*scratch.Open());
}

TEST_CASE("space: unused labels are collected, and compact returns their cells") {
  std::mt19937 random(54);
  const EdgeList edges = RandomEdges(random, 900, 2000);
  const Scratch scratch;
  const auto database = scratch.Open();
  SetDepth(*database, 2);
  Add(*database, edges);
  const int64_t pairs = Must(database->Refresh({})).pairs_computed();
  CHECK(Must(database->Stats({})).file_bytes() < 5 * pairs);
  Remove(*database, {edges.begin() + 5, edges.end()});
  CHECK(Must(database->Stats({})).levels(2).labels() ==
        scratch.Sql("SELECT count(DISTINCT label) FROM node_list WHERE label != 0"));
  const v1::CompactReply compacted = Must(database->Compact({}));
  CHECK(compacted.bytes_after() < compacted.bytes_before() / 2);
  CHECK(Must(database->Stats({})).free_bytes() == 0);
  ExpectVerified(*database);
}

TEST_CASE("verify: finds damage") {
  const Scratch scratch;
  Add(*scratch.Open(), PaperGraph());
  Must(scratch.Open()->Refresh({}));
  CHECK(Must(scratch.Open()->Verify({})).cells_checked() == 10 + 21);
  std::string words = "checksum";
  SUBCASE("a wrong cell under a right checksum") {
    const auto file =
        Must(storage::File::Open({scratch.Path()}, storage::Access::kWrite, CurrentMigrations()));
    std::string cells;
    Must(file->sql().Query("SELECT cells FROM block_cells WHERE block = 2", {},
                           [&](const storage::Row& row) {
                             cells = std::string(row.Bytes(0));
                             return absl::OkStatus();
                           }));
    cells[1] ^= 1;
    Must(file->sql().Run("UPDATE block_cells SET cells = ?, checksum = ? WHERE block = 2",
                         {storage::Blob{cells}, storage::Checksum({2, 0}, cells)}));
    words = "level 2 stores an overlap of";
  }
  SUBCASE("a cell") { scratch.Sql("UPDATE block_cells SET cells = zeroblob(length(cells))"); }
  SUBCASE("a node's label") {
    scratch.Sql("UPDATE label_pages SET digits = '9' || substr(digits, 2)");
  }
  SUBCASE("the index on mass") { scratch.Sql("DELETE FROM label_holders WHERE level = 1"); }
  SUBCASE("a link") { scratch.Sql("UPDATE link_pages SET links = links || x'00'"); }
  SUBCASE("an edge") { scratch.Sql("DELETE FROM edges WHERE source = 0"); }
  const v1::VerifyReply reply = Must(scratch.Open()->Verify({}));
  REQUIRE(!reply.ok());
  CHECK_MESSAGE(absl::StrContains(reply.problems(0), words), reply.problems(0));
}

}  // namespace
}  // namespace roledb::test

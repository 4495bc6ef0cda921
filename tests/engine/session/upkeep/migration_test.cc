// The steps between format versions, tried with a made-up next version.

#include <doctest/doctest.h>

#include "engine/session/upkeep/migration.h"
#include "storage/file.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

absl::Status OpenWithNext(const Scratch& scratch, const char* script) {
  std::vector<storage::Migration> scripts(CurrentMigrations().begin(), CurrentMigrations().end());
  scripts.push_back({script});
  return storage::File::Open({scratch.Path()}, storage::Access::kRead, scripts).status();
}

TEST_CASE("migration: runs once, whole or not at all, and shuts older programs out") {
  const Scratch scratch;
  Add(*scratch.Open(), PaperGraph());
  const int64_t version = scratch.Sql("PRAGMA user_version");

  CHECK(!OpenWithNext(scratch, "DELETE FROM edges; SELECT no_such_column FROM nodes").ok());
  CHECK(scratch.Sql("PRAGMA user_version") == version);
  ExpectVerified(*scratch.Open());

  for (int run = 0; run < 2; ++run)
    Must(OpenWithNext(scratch, "CREATE TABLE copy AS SELECT * FROM edges"));
  CHECK(scratch.Sql("PRAGMA user_version") == version + 1);
  CHECK(scratch.Sql("SELECT count(*) FROM copy") == 9);
  ExpectError(Database::Open(scratch.Path()).status(), absl::StatusCode::kFailedPrecondition,
              "install a newer roledb");
}

}  // namespace
}  // namespace roledb::test

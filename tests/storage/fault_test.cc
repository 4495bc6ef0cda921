// Failing reads, writes and syncs, and power cuts, at every point of every operation that writes.

#include <doctest/doctest.h>

#include <filesystem>
#include <set>

#include "absl/strings/str_cat.h"
#include "tests/support/fault_vfs.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

struct Operation {
  std::string name;
  std::function<absl::Status(Database&)> run;
};

// All that a user can see of the graph and its past, apart from the revision.
absl::StatusOr<std::string> Observe(Database& database) {
  ASSIGN_OR_RETURN(const v1::MatrixReply matrix, database.Matrix({}));
  ASSIGN_OR_RETURN(const v1::StatsReply stats, database.Stats({}));
  ASSIGN_OR_RETURN(const v1::ListSnapshotsReply list, database.ListSnapshots({}));
  std::string seen = absl::StrCat(stats.events(), " events");
  for (const v1::MatrixReply::Row& row : matrix.rows()) seen += row.SerializeAsString();
  for (const v1::Snapshot& snapshot : list.snapshots())
    absl::StrAppend(&seen, snapshot.name(), snapshot.changes());
  return seen;
}

std::string AsLines(const EdgeList& edges, const std::string& sign) {
  std::string text;
  for (const auto& [a, b] : edges) absl::StrAppend(&text, sign, a, " ", b, "\n");
  return text;
}

// Each can be run again after a failure, and then leaves what one run would have.
std::vector<Operation> Operations(const Scratch& scratch) {
  std::mt19937 random(71);
  std::vector<Operation> all;
  const auto ingest = [&](const std::string& name, const std::string& text, bool later = false) {
    v1::IngestRequest request;
    if (later) request.set_relabel(v1::RELABEL_POLICY_LATER);
    request.add_sources()->set_path(scratch.Write(name, text));
    request.mutable_settings()->mutable_depth()->set_level(2);
    request.set_refresh(v1::REFRESH_POLICY_NEVER);
    all.push_back(
        {"ingest " + name, [=](Database& database) { return database.Ingest(request).status(); }});
  };
  const auto snapshot = [&](const std::string& name) {
    all.push_back({"snapshot " + name, [=](Database& database) {
                     v1::CreateSnapshotRequest request;
                     request.set_name(name);
                     const absl::Status status = database.CreateSnapshot(request).status();
                     return absl::IsAlreadyExists(status) ? absl::OkStatus() : status;
                   }});
  };
  const Operation refresh = {"refresh",
                             [](Database& database) { return database.Refresh({}).status(); }};
  const EdgeList first = RandomEdges(random, 40, 90);
  ingest("first", AsLines(first, ""));
  all.push_back(refresh);
  snapshot("a");
  ingest("second",
         AsLines({first.begin(), first.begin() + 20}, "- ") +
             AsLines(RandomEdges(random, 50, 20), "+ "),
         true);
  snapshot("b");
  all.push_back(refresh);
  ingest("third", AsLines(RandomEdges(random, 50, 3), ""), true);
  ingest("fourth", AsLines(RandomEdges(random, 50, 1), ""));
  ingest("fifth", AsLines(RandomEdges(random, 50, 3), ""), true);
  all.push_back({"prune", [](Database& database) {
                   v1::DeleteSnapshotsRequest request;
                   request.add_names("b");
                   const absl::Status status = database.DeleteSnapshots(request).status();
                   return absl::IsNotFound(status) ? absl::OkStatus() : status;
                 }});
  all.push_back({"compact", [](Database& database) { return database.Compact({}).status(); }});
  return all;
}

void PutDisk(const Scratch& scratch, const FaultVfs::Disk& disk) {
  for (const char* name : {"test.db", "test.db-wal", "test.db-shm", "test.db-journal"})
    std::filesystem::remove(scratch.Path(name));
  for (const auto& [name, bytes] : disk) scratch.Write(name, bytes);
}

// False once the operation makes fewer such calls than `nth`.
bool TryFault(FaultVfs& vfs, const Scratch& scratch, const Operation& operation,
              const std::array<std::string, 2>& states, FaultVfs::Call call, int nth,
              bool persistent) {
  INFO(operation.name, ", call ", static_cast<int>(call), " number ", nth,
       std::string(persistent ? ", persistent" : ""));
  auto database = scratch.Open();
  vfs.Fail(call, nth, persistent);
  const absl::Status status = operation.run(*database);
  const auto allowed = [&](const std::string& state) {
    return state == states[1] || (!status.ok() && state == states[0]);
  };
  // A persistent fault is still there for this query, and for the close below.
  if (persistent) REQUIRE(allowed(Observe(*database).value_or(states[1])));
  const bool reopen = nth % 2 == 0;
  if (reopen && persistent) database.reset();
  const bool failed = vfs.Heal();
  REQUIRE_MESSAGE((failed || status.ok()), status.ToString());
  REQUIRE_MESSAGE(!absl::IsDataLoss(status), status.ToString());
  if (database != nullptr) REQUIRE(allowed(Must(Observe(*database))));
  if (reopen) {
    database.reset();
    database = scratch.Open();
    REQUIRE(allowed(Must(Observe(*database))));
  }
  Must(operation.run(*database));
  REQUIRE(Must(Observe(*database)) == states[1]);
  database.reset();
  ExpectVerified(*scratch.Open());
  return failed;
}

TEST_CASE("faults: a failed read, write or sync leaves the old state or the new one") {
  FaultVfs vfs;
  const Scratch scratch;
  std::string file;
  std::array<std::string, 2> states = {"", "0 events"};
  int faults = 0;
  for (const Operation& operation : Operations(scratch)) {
    PutDisk(scratch, {{"test.db", file}});
    Must(operation.run(*scratch.Open()));
    states = {states[1], Must(Observe(*scratch.Open()))};
    const std::string next = scratch.Read("test.db");
    for (const FaultVfs::Call call :
         {FaultVfs::Call::kRead, FaultVfs::Call::kWrite, FaultVfs::Call::kSync}) {
      for (const bool persistent : {false, true}) {
        for (int nth = 1;; ++nth, ++faults) {
          PutDisk(scratch, {{"test.db", file}});
          if (!TryFault(vfs, scratch, operation, states, call, nth, persistent)) break;
        }
      }
    }
    file = next;
  }
  MESSAGE(faults, " faults");
  CHECK(faults > 500);
}

TEST_CASE("faults: a power cut keeps every acknowledged commit, and all or none of the next") {
  FaultVfs vfs;
  const Scratch scratch;
  // Each distinct disk, with the number of operations that had returned.
  std::set<std::pair<FaultVfs::Disk, size_t>> cuts;
  std::vector<std::string> states = {"0 events"};
  vfs.RecordCuts([&](const FaultVfs::Disk& disk) { cuts.emplace(disk, states.size() - 1); });
  auto database = scratch.Open();
  for (const Operation& operation : Operations(scratch)) {
    Must(operation.run(*database));
    cuts.emplace(vfs.Synced(), states.size());
    states.push_back(Must(Observe(*database)));
    if (states.size() % 4 != 0) continue;
    database.reset();
    database = scratch.Open();
  }
  database.reset();
  vfs.RecordCuts(nullptr);
  states.push_back(states.back());

  for (const auto& cut : cuts) {
    const size_t acknowledged = cut.second;
    INFO("after ", acknowledged, " operations");
    PutDisk(scratch, cut.first);
    database = scratch.Open();
    const std::string state = Must(Observe(*database));
    REQUIRE((state == states[acknowledged] || state == states[acknowledged + 1]));
    ExpectVerified(*database);
    database.reset();
  }
  MESSAGE(cuts.size(), " power cuts");
  CHECK(cuts.size() > 200);
}

// The test case that calls this runs once for each.
int64_t EachRelease() {
  int64_t release = 0;
  SUBCASE("release 1") { release = 1; }
  SUBCASE("release 2") { release = 2; }
  return release;
}

std::string SampleOf(int64_t release) {
  return absl::StrCat(ROLEDB_TESTS_FOLDER "/releases/", release, "/directed.db");
}

TEST_CASE("faults: an interrupted migration leaves the old file whole") {
  const int64_t release = EachRelease();
  FaultVfs vfs;
  const Scratch scratch;
  std::filesystem::copy_file(SampleOf(release), scratch.Path("old.db"));
  const std::string old_file = scratch.Read("old.db");
  const std::string expected = Must(Observe(*scratch.Open("old.db")));
  std::map<int64_t, int> outcomes;
  const auto expect_whole = [&] {
    // SQLite folds the log into the file as this connection closes.
    const int64_t version = scratch.Sql("SELECT count(*) FROM edges; PRAGMA user_version");
    ++outcomes[version];
    if (version == release) REQUIRE((scratch.Read("test.db") == old_file));
    REQUIRE(Must(Observe(*scratch.Open())) == expected);
    REQUIRE(scratch.Sql("PRAGMA user_version") == 3);
  };
  for (const FaultVfs::Call call :
       {FaultVfs::Call::kRead, FaultVfs::Call::kWrite, FaultVfs::Call::kSync}) {
    bool failed = true;
    for (int nth = 1; failed; ++nth) {
      INFO("call ", static_cast<int>(call), " number ", nth);
      PutDisk(scratch, {{"test.db", old_file}});
      vfs.Fail(call, nth, true);
      Database::Open(scratch.Path()).IgnoreError();
      failed = vfs.Heal();
      expect_whole();
    }
  }
  CHECK((outcomes[release] > 10 && outcomes[3] > 0));
}

TEST_CASE("faults: a power cut during a migration leaves the old file or the new one") {
  const int64_t release = EachRelease();
  const Scratch scratch;
  std::filesystem::copy_file(SampleOf(release), scratch.Path());
  const std::string old_file = scratch.Read("test.db");
  FaultVfs vfs;
  vfs.AssumeSynced("test.db", old_file);
  std::set<FaultVfs::Disk> cuts;
  vfs.RecordCuts([&](const FaultVfs::Disk& disk) { cuts.insert(disk); });
  const std::string expected = Must(Observe(*scratch.Open()));
  vfs.RecordCuts(nullptr);
  std::set<int64_t> versions;
  for (const FaultVfs::Disk& cut : cuts) {
    PutDisk(scratch, cut);
    const int64_t version = scratch.Sql("SELECT count(*) FROM edges; PRAGMA user_version");
    if (version == release) REQUIRE((scratch.Read("test.db") == old_file));
    versions.insert(version);
    REQUIRE(Must(Observe(*scratch.Open())) == expected);
    ExpectVerified(*scratch.Open());
  }
  CHECK(versions == std::set<int64_t>{release, 3});
}

}  // namespace
}  // namespace roledb::test

// Whatever fails between the reading of a line and its commit, the next ingest stores it once.

#include <doctest/doctest.h>
#include <sqlite3.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>

#include "engine/operations/ingest/commit_policy.h"
#include "tests/support/fault_vfs.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

// A log in which each line is a new edge. So the edges show a loss, and the events a repeat.
class FaultyIngest {
 public:
  static constexpr int kLines = 13'000;

  explicit FaultyIngest(bool follow) {
    std::string text = "time,src,dst\n";
    for (int i = 0; i < kLines; ++i)
      absl::StrAppend(&text, 1000 + i, ",a", i % 100, ",b", i / 100, "\n");
    request_.add_sources()->set_path(scratch_.Write("app.log", text));
    request_.mutable_settings()->set_window_seconds(86'400);
    request_.mutable_settings()->mutable_depth()->set_level(0);
    request_.set_refresh(v1::REFRESH_POLICY_NEVER);
    request_.set_relabel(v1::RELABEL_POLICY_NOW);
    request_.set_follow(follow);
  }

  // With so little memory that files take four pieces, and a follower as many commits. `poll` is
  // called between the steps, with their count, and true cancels.
  absl::Status Run(const std::function<bool(int)>& poll = nullptr) {
    constexpr int kPollsToFollow = 3;
    for (const char* name : {"test.db", "test.db-wal", "test.db-shm"})
      std::filesystem::remove(scratch_.Path(name));
    int polls = 0;
    const CallOptions options = {.threads = 1, .memory_bytes = 1'300'000, .cancelled = [&] {
                                   ++polls;
                                   return poll ? poll(polls)
                                               : request_.follow() && polls > kPollsToFollow;
                                 }};
    return scratch_.Open()->Ingest(request_, options).status();
  }

  void ExpectWholeAfterRestart() {
    v1::IngestRequest again = request_;
    again.set_follow(false);
    const auto database = scratch_.Open();
    Must(database->Ingest(again));
    const v1::StatsReply stats = Must(database->Stats({}));
    REQUIRE(stats.edges() == kLines);
    REQUIRE(stats.events() == kLines);
  }

  bool LeftDatabase() const { return std::filesystem::exists(scratch_.Path()); }

 private:
  Scratch scratch_;
  v1::IngestRequest request_;
};

// Stands in for a full disk, under the spool and the database alike.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit limit = {bytes, before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  FileSizeLimit(const FileSizeLimit&) = delete;
  FileSizeLimit& operator=(const FileSizeLimit&) = delete;
  ~FileSizeLimit() {
    setrlimit(RLIMIT_FSIZE, &before_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  rlimit before_ = {};
  void (*handler_)(int);
};

void CutSpoolShort() {
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
    std::error_code error;
    if (absl::StrContains(std::filesystem::read_symlink(entry, error).string(), ".roledb-input-"))
      REQUIRE(ftruncate(std::stoi(entry.path().filename()), 100) == 0);
  }
}

TEST_CASE("ingest faults: the disk fills under the spool, or under the commit") {
  for (const bool follow : {false, true}) {
    FaultyIngest ingest(follow);
    int in_spool = 0;
    int failures = 0;
    for (rlim_t bytes = 50'000;; bytes += bytes / 3, ++failures) {
      INFO("follow ", follow, ", ", bytes, " bytes");
      absl::Status status;
      {
        const FileSizeLimit limit(bytes);
        status = ingest.Run();
      }
      in_spool += absl::StrContains(status.message(), "temporary file") ? 1 : 0;
      ingest.ExpectWholeAfterRestart();
      if (status.ok()) break;
    }
    CHECK(failures > 5);
    CHECK((follow || in_spool > 3));
  }
}

TEST_CASE("ingest faults: the spool cannot be read back") {
  FaultyIngest ingest(false);
  const absl::Status status = ingest.Run([](int /*polls*/) {
    CutSpoolShort();
    return false;
  });
  CHECK_MESSAGE(absl::StrContains(status.message(), "temporary file"), status.ToString());
  CHECK(!ingest.LeftDatabase());
  ingest.ExpectWholeAfterRestart();
}

TEST_CASE("ingest faults: a cancellation at each step") {
  for (const bool follow : {false, true}) {
    FaultyIngest ingest(follow);
    for (int step = 1; step < (follow ? 7 : 14); ++step) {
      INFO("follow ", follow, ", step ", step);
      const absl::Status status = ingest.Run([&](int polls) { return polls >= step; });
      CHECK((status.ok() || (absl::IsCancelled(status) && !ingest.LeftDatabase())));
      ingest.ExpectWholeAfterRestart();
    }
  }
}

TEST_CASE("ingest faults: a write or a sync fails in any commit") {
  FaultVfs vfs;
  int faults = 0;
  for (const bool follow : {false, true}) {
    FaultyIngest ingest(follow);
    for (const FaultVfs::Call call : {FaultVfs::Call::kWrite, FaultVfs::Call::kSync}) {
      bool failed = true;
      for (int nth = 1; failed; nth += call == FaultVfs::Call::kWrite ? 23 : 1, ++faults) {
        INFO("follow ", follow, ", call ", static_cast<int>(call), " number ", nth);
        vfs.Fail(call, nth, false);
        ingest.Run().IgnoreError();
        failed = vfs.Heal();
        ingest.ExpectWholeAfterRestart();
      }
    }
  }
  CHECK(faults > 30);
}

int64_t sqlite_steps = 0;

int CountSteps(sqlite3* db, const char** /*error*/, const sqlite3_api_routines* /*api*/) {
  sqlite3_progress_handler(
      db, 1,
      [](void* /*unused*/) {
        ++sqlite_steps;
        return 0;
      },
      nullptr);
  return SQLITE_OK;
}

// The instructions that SQLite runs for a log with an event in each hour, and one from the hour
// before.
int64_t StepsForHours(int hours, uint32_t batch) {
  std::string text = "time,src,dst\n";
  for (int hour = 1; hour <= hours; ++hour)
    absl::StrAppend(&text, 3600 * hour, ",a,b\n", 3600 * hour - 1, ",a,c\n");
  v1::IngestRequest request;
  request.add_sources()->set_content(text);
  request.mutable_settings()->set_snapshot_every_seconds(3600);
  request.set_batch(batch);
  const auto counter = reinterpret_cast<void (*)()>(CountSteps);
  sqlite3_auto_extension(counter);
  const auto database = Must(Database::OpenInMemory());
  sqlite3_cancel_auto_extension(counter);
  sqlite_steps = 0;
  REQUIRE(Must(database->Ingest(request)).change().snapshots_taken() >= hours - 1);
  return sqlite_steps;
}

TEST_CASE("ingest: the work is linear in the snapshots that it cuts") {
  // With a commit for each line, every other event is late.
  for (const uint32_t batch : {0, 1}) {
    const int64_t few = StepsForHours(100, batch);
    CHECK(few > 10'000);
    CHECK(10 * StepsForHours(400, batch) < 42 * few);
  }
}

TEST_CASE("commit policy: files spool, and a follower commits") {
  using Step = CommitPolicy::Step;
  const v1::IngestRequest request;
  const CommitPolicy::Time start;
  const CommitPolicy::Time later = start + std::chrono::seconds(2);
  const auto decide = [&](bool following, const Backlog& backlog, CommitPolicy::Time now,
                          bool moved = false) {
    return CommitPolicy(request, {.following = following, .memory = 1000}, start)
        .Decide(backlog, now, [&] { return moved; });
  };
  const Backlog small = {.updates = 1, .bytes = 10, .lines = 1};
  const Backlog large = {.updates = 1, .bytes = 600, .lines = 1};
  CHECK(decide(false, small, later) == Step::kReadOn);
  CHECK(decide(false, large, start) == Step::kSpool);
  CHECK(decide(true, small, start) == Step::kReadOn);
  CHECK(decide(true, small, later) == Step::kCommit);
  CHECK(decide(true, large, start) == Step::kCommit);
  CHECK(decide(true, {}, later) == Step::kReadOn);
  CHECK(decide(true, {}, later, true) == Step::kCommit);
}

}  // namespace
}  // namespace roledb::test

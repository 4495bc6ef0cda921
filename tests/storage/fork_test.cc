// Databases in the child of a fork: its own handles are safe, and inherited ones do no harm.

#include <doctest/doctest.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <iostream>
#include <thread>

#include "engine/session/sessions.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

// Lets one process wait for another.
class Baton {
 public:
  Baton() { REQUIRE(pipe(ends_.data()) == 0); }
  Baton(const Baton&) = delete;
  Baton& operator=(const Baton&) = delete;
  ~Baton() {
    for (const int end : ends_) close(end);
  }

  bool Pass() const { return write(ends_[1], "x", 1) == 1; }
  bool Await() const {
    char byte = 0;
    return read(ends_[0], &byte, 1) == 1;
  }

 private:
  std::array<int, 2> ends_ = {};
};

// The child tells of a failure by its exit status, as doctest's counters are the parent's.
pid_t StartChild(const std::function<absl::Status()>& body) {
  const pid_t child = fork();
  if (child != 0) return child;
  alarm(60);
  const absl::Status status = body();
  if (!status.ok()) std::cerr << "in the child: " << status << "\n";
  _exit(status.ok() ? 0 : 1);
}

bool Succeeded(pid_t child) {
  int status = -1;
  return waitpid(child, &status, 0) == child && status == 0;
}

absl::Status Refused(const absl::Status& status, absl::string_view words) {
  return absl::IsFailedPrecondition(status) && absl::StrContains(status.message(), words)
             ? absl::OkStatus()
             : absl::InternalError("expected a refusal, and got " + status.ToString());
}

TEST_CASE("forks: a child's own handle loses no commit once its parent has closed the file") {
  const Scratch scratch;
  auto inherited = scratch.Open();
  Add(*inherited, {{"a", "b"}});
  Must(inherited->Stats({}));
  const Baton to_child;
  const Baton to_parent;
  const pid_t child = StartChild([&]() -> absl::Status {
    to_child.Await();
    ASSIGN_OR_RETURN(const auto own, Database::Open(scratch.Path()));
    absl::Status status;
    for (int round = 0; round < 10; ++round) {
      status.Update(own->Apply(Updates({{"child", absl::StrCat(round)}})).status());
      to_parent.Pass();
      to_child.Await();
    }
    return status;
  });
  inherited.reset();
  for (int round = 0; round < 10; ++round) {
    REQUIRE((to_child.Pass() && to_parent.Await()));
    Add(*scratch.Open(), {{"parent", absl::StrCat(round)}});
  }
  to_child.Pass();
  CHECK(Succeeded(child));
  CHECK(Must(scratch.Open()->Stats({})).edges() == 21);
  ExpectVerified(*scratch.Open());
}

TEST_CASE("forks: an inherited handle refuses every call, and its end leaves the parent's alone") {
  const Scratch scratch;
  auto database = scratch.Open();
  Add(*database, {{"a", "b"}});
  CHECK(Succeeded(StartChild([&] {
    absl::Status status = Refused(database->Stats({}).status(), "before this process was forked");
    status.Update(Refused(database->Apply(Updates({{"c", "d"}})).status(), "open it again"));
    database.reset();
    return status;
  })));
  Add(*database, {{"b", "c"}});
  CHECK(Must(scratch.Open()->Stats({})).edges() == 2);
}

TEST_CASE("forks: a database in memory becomes the child's own copy") {
  const auto database = InMemory(Edges("a-b"));
  CHECK(Succeeded(StartChild([&]() -> absl::Status {
    ASSIGN_OR_RETURN(const v1::ApplyReply reply, database->Apply(Updates({{"c", "d"}})));
    return reply.change().edges() == 2 ? absl::OkStatus() : absl::InternalError("no copy");
  })));
  CHECK(Must(database->Stats({})).edges() == 1);
}

TEST_CASE("forks: a child keeps no lock of a parent that is killed while it writes") {
  const Scratch scratch;
  Add(*scratch.Open(), {{"a", "b"}});
  const Baton forked;
  const Baton done;
  const pid_t parent = StartChild([&] {
    const CallOptions options;
    Work work(options);
    Sessions sessions({scratch.Path()}, {});
    return sessions.Write(work, [&](Session&) {
      StartChild([&] {
        forked.Pass();
        done.Await();
        return absl::OkStatus();
      });
      pause();
      return absl::OkStatus();
    });
  });
  REQUIRE(forked.Await());
  kill(parent, SIGKILL);
  CHECK(!Succeeded(parent));
  // A writer polls this while it waits for the lock, and only a few times otherwise.
  int polls = 0;
  const CallOptions impatient = {.threads = 1, .cancelled = [&] { return ++polls > 1000; }};
  const absl::Status status = scratch.Open()->Apply(Updates({{"b", "c"}}), impatient).status();
  done.Pass();
  Must(status);
}

TEST_CASE("forks: a child that has inherited the program's own connection is refused") {
  const Scratch scratch;
  Add(*scratch.Open(), {{"a", "b"}});
  Add(*scratch.Open("other.db"), {{"a", "b"}});
  sqlite3* own = nullptr;
  REQUIRE(sqlite3_open(scratch.Path().c_str(), &own) == SQLITE_OK);
  REQUIRE(sqlite3_exec(own, "SELECT * FROM edge_list", nullptr, nullptr, nullptr) == SQLITE_OK);
  CHECK(Succeeded(StartChild([&] {
    RETURN_IF_ERROR(Database::Open(scratch.Path("other.db")).status());
    return Refused(Database::Open(scratch.Path()).status(),
                   "close that connection before the fork");
  })));
  sqlite3_close(own);
}

TEST_CASE("forks: a daemon that has closed every descriptor keeps those that it opens next") {
  constexpr int kDescriptors = 64;
  const Scratch scratch;
  const auto database = scratch.Open();
  Add(*database, {{"a", "b"}});
  CHECK(Succeeded(StartChild([&] {
    for (int number = STDERR_FILENO + 1; number < kDescriptors; ++number)
      dup2(STDERR_FILENO, number);
    RETURN_IF_ERROR(Refused(Database::Open(scratch.Path()).status(), "was forked"));
    for (int number = STDERR_FILENO + 1; number < kDescriptors; ++number) {
      if (fcntl(number, F_GETFD) < 0) return absl::InternalError("one of ours was closed");
    }
    return absl::OkStatus();
  })));
}

// The address sanitizer's allocator, unlike the C library's, can be locked at the moment of a fork.
// The child then hangs in malloc, whatever roledb does. tools/sanitize sets the variable.
// NOLINTNEXTLINE(concurrency-mt-unsafe): it is read before any thread starts.
const bool kAllocatorIsForkSafe = std::getenv("ROLEDB_SANITIZED") == nullptr;

TEST_CASE("forks: children can write and use all cores, whatever the parent's threads were doing" *
          doctest::skip(!kAllocatorIsForkSafe)) {
  constexpr int kChildren = 25;
  const Scratch scratch;
  const auto database = scratch.Open();
  std::mt19937 random(5);
  Add(*database, RandomEdges(random, 60, 200));
  SetDepth(*database, 2);
  const int64_t before = Must(database->Stats({})).edges();
  std::atomic<bool> done = false;
  int64_t written = 0;
  absl::Status wrote;
  absl::Status read;
  {
    const std::jthread writer([&] {
      for (; !done && wrote.ok(); ++written)
        wrote = database->Apply(Later(Updates({{"thread", absl::StrCat("t", written)}}))).status();
    });
    const std::jthread reader([&] {
      while (!done && read.ok()) read = database->Matrix({}).status();
    });
    for (int i = 0; i < kChildren; ++i) {
      CHECK(Succeeded(StartChild([&]() -> absl::Status {
        ASSIGN_OR_RETURN(const auto own, Database::Open(scratch.Path()));
        RETURN_IF_ERROR(own->Apply(Updates({{"child", absl::StrCat("c", i)}})).status());
        return own->Matrix({}).status();
      })));
    }
    done = true;
  }
  Must(wrote);
  Must(read);
  CHECK(Must(database->Stats({})).edges() == before + written + kChildren);
  ExpectVerified(*database);
}

}  // namespace
}  // namespace roledb::test

#include "engine/base/assert.h"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "engine/distance/metric.h"
#include "engine/session/sessions.h"
#include "engine/session/views/stored_graph.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

// Runs `body` in a process of its own.
bool Aborts(const std::function<void()>& body) {
  const pid_t child = fork();
  REQUIRE(child >= 0);
  if (child == 0) {
    const rlimit no_core = {};
    setrlimit(RLIMIT_CORE, &no_core);
    std::signal(SIGABRT, SIG_DFL);
    close(STDERR_FILENO);
    body();
    _exit(0);
  }
  int status = 0;
  REQUIRE(waitpid(child, &status, 0) == child);
  return WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT;
}

TEST_CASE("assertions: a condition is evaluated only if they are on") {
  int evaluated = 0;
  ROLEDB_ASSERT(++evaluated > 0);
  CHECK(evaluated == (kAssertions ? 1 : 0));
}

TEST_CASE("assertions: a broken invariant ends the process") {
  CHECK_FALSE(Aborts([] { Gap(3, 5, 3).Relative(); }));
  CHECK(Aborts([] { Gap(3, 5, 4).Relative(); }) == kAssertions);

  CHECK(Aborts([] {
          LabelStore labels(std::make_shared<ChannelScheme>());
          Refiner refiner;
          Label unsorted;
          unsorted.level = 1;
          for (const uint32_t degree : {1, 2}) {
            refiner.Add(0, kNoColour, degree);
            unsorted.Append(0, {labels.Intern(0, refiner), 1});
            unsorted.mass += degree;
          }
          labels.Intern(unsorted);
        }) == kAssertions);

  const Scratch scratch;
  Add(*scratch.Open(), PaperGraph());
  CHECK(Aborts([&] {
          Sessions({scratch.Path()}, {})
              .WithReader([](Session& session) { return session.graph().status(); })
              .IgnoreError();
        }) == kAssertions);
}

}  // namespace
}  // namespace roledb::test

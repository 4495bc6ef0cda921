// explore.

#include "tools/shell/command.h"

#ifdef ROLEDB_EXPLORER
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <thread>

#include "tools/explorer/site.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

bool OpenBrowser(std::string address) {
  // Without a display, xdg-open would take over the terminal with a browser that runs no scripts.
  // NOLINTNEXTLINE(concurrency-mt-unsafe): no thread changes the environment.
  if (getenv("DISPLAY") == nullptr && getenv("WAYLAND_DISPLAY") == nullptr) return false;
  posix_spawn_file_actions_t quiet;
  posix_spawn_file_actions_init(&quiet);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    posix_spawn_file_actions_addopen(&quiet, stream, "/dev/null", O_RDWR, 0);
  // In a session of its own, so that Ctrl-C leaves the browser open.
  posix_spawnattr_t apart;
  posix_spawnattr_init(&apart);
  posix_spawnattr_setflags(&apart, POSIX_SPAWN_SETSID);
  std::string program = "xdg-open";
  std::array<char*, 3> words = {program.data(), address.data(), nullptr};
  pid_t child = 0;
  const bool started = posix_spawnp(&child, words[0], &quiet, &apart, words.data(), environ) == 0;
  posix_spawn_file_actions_destroy(&quiet);
  posix_spawnattr_destroy(&apart);
  if (started) std::thread([child] { waitpid(child, nullptr, 0); }).detach();
  return started;
}

class Explore : public Command {
 public:
  void Declare(Arguments& arguments, Context& /*context*/) override {
    arguments.Flag("--no-browser", "Only print the address", [this] { browse_ = false; });
    arguments.Count("--port", 0, "On 127.0.0.1 (default: any that is free)",
                    [this](int port) { port_ = port; });
    arguments.Number("--call-limit",
                     "End a call after this many seconds (default 300; 0: no limit)",
                     [this](double seconds) { call_seconds_ = seconds; });
  }

  absl::Status Check() override {
    return port_ <= UINT16_MAX ? absl::OkStatus() : UsageError("--port: expected 0 to 65535");
  }

  absl::Status Run(Context& context) override {
    // At the prompt, the context's database is open for writing.
    ASSIGN_OR_RETURN(const auto database,
                     Database::Open(context.database().path(), {.read_only = true}));
    ASSIGN_OR_RETURN(const auto site,
                     explorer::Site::Start(*database, port_, {context.options(), call_seconds_}));
    RETURN_IF_ERROR(context.PrintLine(site->Address()));
    RETURN_IF_ERROR(context.Flush());
    const bool opened = browse_ && OpenBrowser(site->AddressForOneVisit());
    Say(absl::StrCat(opened ? "opening that address" : "open that address in a browser",
                     "; it is the key to ", context.name(), ". Ctrl-C stops."));
    while (CaughtSignal() == 0) std::this_thread::sleep_for(std::chrono::milliseconds(50));
    return absl::OkStatus();
  }

 private:
  bool browse_ = true;
  int port_ = 0;
  double call_seconds_ = 300;
};

}  // namespace

std::vector<CommandInfo> ExploreCommands() {
  return {{.name = "explore",
           .summary = "Look at alerts, roles and nodes in a browser",
           .examples = {"", "--no-browser --port 8400"},
           .make = Make<Explore>,
           .read_only = true}};
}

}  // namespace roledb::shell
#else
std::vector<roledb::shell::CommandInfo> roledb::shell::ExploreCommands() { return {}; }
#endif

#include "tools/shell/subprocess.h"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include <array>
#include <chrono>
#include <csignal>
#include <thread>

#include "absl/cleanup/cleanup.h"
#include "engine/base/status.h"
#include "engine/base/text.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

using std::chrono::steady_clock;

// A command that is nearly done may finish, which spares its alert a second delivery.
constexpr std::chrono::seconds kGraceAfterSignal(2);

// A file in memory, and not a pipe: a command that never reads it cannot block the writer.
absl::Status Fill(int file, absl::string_view text) {
  for (off_t offset = 0; !text.empty();) {
    const ssize_t written = pwrite(file, text.data(), text.size(), offset);
    if (written < 0) return absl::ErrnoToStatus(errno, "could not be given its input");
    text.remove_prefix(written);
    offset += written;
  }
  return absl::OkStatus();
}

absl::StatusOr<pid_t> Spawn(std::string command, int input) {
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  posix_spawn_file_actions_init(&actions);
  posix_spawnattr_init(&attributes);
  const absl::Cleanup destroy = [&] {
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
  };
  posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
  // The tool ignores some signals, and a child would inherit that.
  sigset_t signals;
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETPGROUP);
  std::string shell = "sh";
  std::string option = "-c";
  const std::array<char*, 4> words = {shell.data(), option.data(), command.data(), nullptr};
  pid_t child = 0;
  const int error = posix_spawn(&child, "/bin/sh", &actions, &attributes, words.data(), environ);
  if (error != 0) return absl::ErrnoToStatus(error, "could not be started");
  return child;
}

absl::Status OutcomeOf(int status) {
  if (WIFSIGNALED(status))
    return absl::AbortedError(absl::StrCat("was killed by signal ", WTERMSIG(status)));
  if (WEXITSTATUS(status) == 0) return absl::OkStatus();
  return absl::AbortedError(absl::StrCat("exited with status ", WEXITSTATUS(status)));
}

absl::Status Await(pid_t child, absl::Duration timeout) {
  steady_clock::time_point deadline = steady_clock::now() + absl::ToChronoMilliseconds(timeout);
  int status = 0;
  for (std::chrono::milliseconds pause(1); steady_clock::now() < deadline;
       pause = std::min(2 * pause, std::chrono::milliseconds(20))) {
    const pid_t ended = waitpid(child, &status, WNOHANG);
    if (ended == child) return OutcomeOf(status);
    if (ended < 0 && errno != EINTR) return absl::ErrnoToStatus(errno, "could not be waited for");
    if (CaughtSignal() != 0) deadline = std::min(deadline, steady_clock::now() + kGraceAfterSignal);
    std::this_thread::sleep_for(pause);
  }
  kill(-child, SIGKILL);
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return absl::DeadlineExceededError("did not end within " +
                                     HumanSeconds(absl::ToDoubleSeconds(timeout)));
}

}  // namespace

absl::Status RunWithInput(const std::string& command, absl::string_view input,
                          absl::Duration timeout) {
  // If whoever started the tool ignores this signal, children would leave no status behind.
  std::signal(SIGCHLD, SIG_DFL);
  const int file = memfd_create("roledb-input", MFD_CLOEXEC);
  if (file < 0) return absl::ErrnoToStatus(errno, "could not be given its input");
  const absl::Cleanup close_file = [file] { close(file); };
  RETURN_IF_ERROR(Fill(file, input));
  ASSIGN_OR_RETURN(const pid_t child, Spawn(command, file));
  return Await(child, timeout);
}

}  // namespace roledb::shell

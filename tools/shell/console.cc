#include "tools/shell/console.h"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <optional>

#include "absl/strings/str_format.h"
#include "engine/base/pace.h"
#include "engine/base/text.h"

namespace roledb::shell {
namespace {

using Clock = std::chrono::steady_clock;

std::atomic<int> caught_signal = 0;
std::optional<Clock::time_point> next_drawing;
bool bar_drawn = false;
Pace pace;

void OnSignal(int number) {
  // Supervisors may send SIGTERM to a process and to its group; only a person presses twice.
  if (caught_signal.exchange(number) == SIGINT && number == SIGINT) {
    std::signal(number, SIG_DFL);
    std::raise(number);
  }
}

void WipeBar() {
  if (std::exchange(bar_drawn, false)) std::fputs("\r\033[K", stderr);
}

}  // namespace

void Say(absl::string_view line) {
  WipeBar();
  absl::FPrintF(stderr, "%s\n", line);
}

bool CanShowProgress() { return isatty(STDERR_FILENO) != 0; }

void ShowProgress(const Progress& progress) {
  const Clock::time_point now = Clock::now();
  const std::optional<double> left = pace.SecondsLeft(progress, now);
  if (!next_drawing) next_drawing = now + std::chrono::milliseconds(400);
  if (now < *next_drawing) return;
  next_drawing = now + std::chrono::milliseconds(100);
  bar_drawn = true;
  if (progress.total <= 0) {
    absl::FPrintF(stderr, "\r%s %.0f\033[K", progress.stage, progress.done);
    return;
  }
  constexpr int kWidth = 30;
  const double share = std::clamp(progress.done / progress.total, 0.0, 1.0);
  absl::FPrintF(stderr, "\r[%-*s] %3.0f%% %s%s\033[K", kWidth,
                std::string(static_cast<size_t>(share * kWidth), '#'), 100 * share, progress.stage,
                left ? absl::StrCat(", ", HumanSeconds(*left), " left") : "");
}

void EndProgress() {
  WipeBar();
  next_drawing.reset();
  pace = {};
}

void CatchSignals() {
  // Without SA_RESTART, so that a blocked read returns.
  struct sigaction action = {};
  action.sa_handler = OnSignal;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

int CaughtSignal() { return caught_signal.load(std::memory_order_relaxed); }
void ForgetSignal() { caught_signal = 0; }

}  // namespace roledb::shell

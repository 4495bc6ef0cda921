#include "engine/base/work.h"

#include <sys/resource.h>
#include <tbb/info.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <future>
#include <thread>

#include "absl/strings/str_format.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

double ReadUsableMemory() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  rlimit limit = {};
  if (getrlimit(RLIMIT_AS, &limit) == 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  std::vector<std::string> files = {"/sys/fs/cgroup/memory.max",
                                    "/sys/fs/cgroup/memory/memory.limit_in_bytes"};
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (line.starts_with("0::")) files.push_back("/sys/fs/cgroup" + line.substr(3) + "/memory.max");
  }
  for (const std::string& file : files) {
    if (double cap = 0; std::ifstream(file) >> cap) bytes = std::min(bytes, cap);
  }
  return bytes;
}

// The child of a fork has oneTBB's account of its threads, and perhaps their locks, but not the
// threads. And the thread sanitizer cannot see the synchronisation inside oneTBB.
bool MayUseTbb() {
#ifdef __SANITIZE_THREAD__
  return false;
#else
  static const pid_t kFirstUser = getpid();
  return getpid() == kFirstUser;
#endif
}

}  // namespace

struct Work::Arena : tbb::task_arena {
  using tbb::task_arena::task_arena;
};

Work::Work(const CallOptions& options)
    : options_(options), time_limit_(options.time_limit_seconds), progress_(options) {
  static const int kCores = tbb::info::default_concurrency();
  threads_ = options.threads > 0 ? std::min(options.threads, kCores) : kCores;
  memory_ =
      options.memory_bytes > 0 ? static_cast<double>(options.memory_bytes) : UsableMemory() / 2;
}

Work::~Work() = default;

double Work::UsableMemory() {
  static const double kBytes = ReadUsableMemory();
  return kBytes;
}

// A cost's seconds are for overlaps that are in the processor's cache. The solvers take up to 2.5
// times as long on those of a large matrix. That varies most between machines, so no limit counts
// it.
double Work::SecondsFor(const Cost& cost) const {
  constexpr double kCachedBytes = 256e6;
  const double uncached = 1 - kCachedBytes / std::max(kCachedBytes, cost.bytes);
  return cost.seconds * (1 + 1.5 * uncached) / threads_;
}

bool Work::Cancelled() {
  if (cancelled_.load(std::memory_order_relaxed)) return true;
  if (!options_.cancelled || !options_.cancelled()) return false;
  cancelled_ = true;
  return true;
}

absl::Status Work::Check() {
  return Cancelled() ? absl::CancelledError("cancelled") : absl::OkStatus();
}

absl::Status Work::AdmitMemory(const Cost& cost) const {
  if (cost.bytes <= memory_) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("needs about ", HumanBytes(cost.bytes),
                   Spelled(" of memory, and {memory_bytes} allows "), HumanBytes(memory_)));
}

absl::Status Work::AdmitQuery(const Cost& cost) const {
  RETURN_IF_ERROR(AdmitMemory(cost));
  double seconds = cost.seconds / threads_;
  if (started_)
    seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - *started_).count();
  if (time_limit_ <= 0 || seconds <= time_limit_) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrFormat("needs %s %.3g seconds, and %s allows %g", started_ ? "over" : "about",
                      seconds, Spelled("{time_limit_seconds}"), time_limit_));
}

absl::Status Work::ParallelFor(size_t count, absl::FunctionRef<void(size_t)> body) {
  std::atomic<size_t> next = 0;
  const auto drain = [&] {
    for (size_t i = next++; i < count && !Cancelled(); i = next++) body(i);
  };
  if (threads_ == 1 || count < 2) {
    drain();
    return Check();
  }
  if (!MayUseTbb()) {
    DrainOnPlainThreads(count, drain);
    return Check();
  }
  std::call_once(arena_made_, [&] { arena_ = std::make_unique<Arena>(threads_); });
  arena_->execute([&] {
    // Isolation keeps a thread that waits here from starting an outer task on top of this one.
    tbb::this_task_arena::isolate([&] {
      tbb::task_group group;
      for (size_t i = 1; i < std::min<size_t>(threads_, count); ++i) group.run(drain);
      group.run_and_wait(drain);
    });
  });
  return Check();
}

void Work::DrainOnPlainThreads(size_t count, absl::FunctionRef<void()> drain) {
  std::vector<std::jthread> helpers;
  // Nested loops share the call's threads.
  while (helpers.size() + 1 < count) {
    if (++helpers_ >= threads_) {
      --helpers_;
      break;
    }
    helpers.emplace_back([&] {
      drain();
      --helpers_;
    });
  }
  drain();
}

absl::Status Work::TryParallelFor(size_t count, absl::FunctionRef<absl::Status(size_t)> body) {
  std::atomic<bool> failed = false;
  absl::Status failure;
  RETURN_IF_ERROR(ParallelFor(count, [&](size_t i) {
    if (failed) return;
    absl::Status status = body(i);
    if (!status.ok() && !failed.exchange(true)) failure = std::move(status);
  }));
  return failure;
}

absl::Status Work::RunBeside(absl::FunctionRef<absl::Status()> own,
                             absl::FunctionRef<absl::Status()> other) const {
  std::future<absl::Status> beside =
      std::async(threads_ > 1 ? std::launch::async | std::launch::deferred : std::launch::deferred,
                 [&] { return other(); });
  absl::Status status = own();
  status.Update(beside.get());
  return status;
}

void Work::Announce(Job job, const Cost& cost) {
  AnnounceQuery(std::move(job));
  Expect(cost);
  in_query_ = false;
}

void Work::AnnounceQuery(Job job) {
  progress_.Begin(std::move(job));
  in_query_ = true;
}

void Work::Expect(const Cost& cost) {
  if (in_query_) progress_.Expect({cost.seconds, SecondsFor(cost), cost.bytes});
}

}  // namespace roledb

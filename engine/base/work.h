// The threads, limits, progress and cancellation of one call. Safe to share between its threads.
#ifndef ROLEDB_ENGINE_BASE_WORK_H_
#define ROLEDB_ENGINE_BASE_WORK_H_

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>

#include "absl/functional/function_ref.h"
#include "engine/base/progress_reporter.h"
#include "engine/base/status.h"
#include "engine/options.h"

namespace roledb {

// An estimate, made before the work starts.
struct Cost {
  double seconds = 0;  // On one core.
  double bytes = 0;
};

// Of two steps, one after the other.
inline Cost Then(Cost a, Cost b) { return {a.seconds + b.seconds, std::max(a.bytes, b.bytes)}; }

class Work {
 public:
  // `options` must outlive the object.
  explicit Work(const CallOptions& options);
  ~Work();

  const CallOptions& options() const { return options_; }
  int threads() const { return threads_; }
  double memory() const { return memory_; }
  // What the process may use, whatever the budget.
  static double UsableMemory();
  // How long the user is likely to wait.
  double SecondsFor(const Cost& cost) const;

  // Once true, stays true. Results computed since then are not valid.
  bool Cancelled();
  // CANCELLED if Cancelled().
  absl::Status Check();

  // RESOURCE_EXHAUSTED if `cost` is past the memory budget.
  absl::Status AdmitMemory(const Cost& cost) const;
  // Also if it is past the time limit, which applies to queries about single nodes.
  absl::Status AdmitQuery(const Cost& cost) const;

  // Replaces the time limit of the options. Not while other threads use the object.
  void LimitTime(double seconds) { time_limit_ = seconds; }
  // For a query of many steps: from now on, the time spent counts against the limit too.
  void LimitWholeCall() { started_ = std::chrono::steady_clock::now(); }

  // Calls `body` for 0 to count - 1, in parallel, starting them in that order. Calls may nest.
  absl::Status ParallelFor(size_t count, absl::FunctionRef<void(size_t)> body);
  // The same for a body that can fail; returns one of the failures.
  absl::Status TryParallelFor(size_t count, absl::FunctionRef<absl::Status(size_t)> body);
  // Runs `own` on this thread, as work on a connection needs, and meanwhile `other` on another if
  // the call has several. Both run to their end. A failure of `own` comes first.
  absl::Status RunBeside(absl::FunctionRef<absl::Status()> own,
                         absl::FunctionRef<absl::Status()> other) const;

  // Comes before work that may be long, and tells the user its size unless it is quick. Neither of
  // these two may be called while other threads use the object.
  void Announce(Job job, const Cost& cost);
  // The same for a query that finds its cost as it goes, and passes each step's to Expect.
  void AnnounceQuery(Job job);
  // Does nothing outside such a query.
  void Expect(const Cost& cost);
  // So much of the announced cost has been paid.
  void Advance(double seconds) { progress_.Advance(seconds); }
  void Report(absl::string_view stage, double done, double total) {
    progress_.Report(stage, done, total);
  }
  void Note(absl::string_view text) { progress_.Note(text); }
  bool takes_notes() const { return options_.note != nullptr; }

  void CountPairs(int64_t pairs) { pairs_.fetch_add(pairs, std::memory_order_relaxed); }
  int64_t pairs_computed() const { return pairs_.load(); }

 private:
  struct Arena;

  void DrainOnPlainThreads(size_t count, absl::FunctionRef<void()> drain);

  const CallOptions& options_;
  int threads_;
  double memory_;
  double time_limit_;
  std::optional<std::chrono::steady_clock::time_point> started_;
  std::atomic<bool> cancelled_ = false;
  std::atomic<int64_t> pairs_ = 0;
  ProgressReporter progress_;
  bool in_query_ = false;
  std::atomic<int> helpers_ = 0;  // The plain threads that are running.
  std::once_flag arena_made_;
  std::unique_ptr<Arena> arena_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_WORK_H_

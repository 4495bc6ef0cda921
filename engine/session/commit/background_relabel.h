// Keeps the stored labels near the graph for a follower, on a thread of its own.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_BACKGROUND_RELABEL_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_BACKGROUND_RELABEL_H_

#include <atomic>
#include <chrono>
#include <future>
#include <optional>

#include "engine/session/sessions.h"

namespace roledb {

// It is used from one thread.
class BackgroundRelabel {
 public:
  explicit BackgroundRelabel(Sessions& sessions) : sessions_(sessions) {}
  // Cancels a relabelling that is under way.
  ~BackgroundRelabel() { cancelled_ = true; }

  // After each commit that leaves the labels lagging.
  void NoteLag();
  // Call it often. It starts a relabelling if one is due, and returns the error of one that has
  // ended. That is tried again later.
  absl::Status Poll();
  // Returns once the labels have caught up.
  absl::Status Finish();

 private:
  using Clock = std::chrono::steady_clock;

  absl::Status Run();

  Sessions& sessions_;
  std::atomic<bool> cancelled_ = false;
  // Of the commits that no relabelling has set out to cover.
  std::optional<Clock::time_point> first_commit_;
  Clock::time_point last_commit_;
  Clock::time_point started_;
  Clock::time_point not_before_;
  std::future<absl::Status> running_;  // Last, as its destructor waits for the thread.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_BACKGROUND_RELABEL_H_

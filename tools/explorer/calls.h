// The calls that are running: their limits, their progress, and the page's wish to end them.
#ifndef ROLEDB_TOOLS_EXPLORER_CALLS_H_
#define ROLEDB_TOOLS_EXPLORER_CALLS_H_

#include <atomic>
#include <deque>
#include <list>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "engine/options.h"
#include "storage/mutex.h"

namespace roledb::explorer {

struct CallLimits {
  CallOptions options;  // Only its numbers count.
  double seconds = 0;   // 0 is no limit.
};

// Thread-safe. The caller chooses a call's id, and may leave it empty.
class Calls {
 public:
  // The server has more threads than this, so the page loads however busy these are.
  static constexpr size_t kMostAtOnce = 8;

  explicit Calls(CallLimits limits) : limits_(std::move(limits)) {}

  // UNAVAILABLE if too many are running, and DEADLINE_EXCEEDED past the limit.
  using Body = absl::FunctionRef<absl::StatusOr<std::string>(const CallOptions&)>;
  absl::StatusOr<std::string> Run(const std::string& id, Body body);

  struct State {
    bool running = false;
    Progress progress;
    std::string note;  // The last.
  };
  State StateOf(const std::string& id);
  // Also for a call that is still on its way.
  void Cancel(const std::string& id);
  // Those to come too.
  void CancelAll() { stopping_ = true; }

 private:
  struct Call {
    std::string id;
    std::atomic<bool> cancelled = false;
    State state = {.running = true};
  };

  const CallLimits limits_;
  std::atomic<bool> stopping_ = false;
  Mutex mutex_;
  std::list<Call> running_ ABSL_GUARDED_BY(mutex_);
  std::deque<std::string> last_cancelled_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace roledb::explorer

#endif  // ROLEDB_TOOLS_EXPLORER_CALLS_H_

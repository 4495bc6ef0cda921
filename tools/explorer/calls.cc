#include "tools/explorer/calls.h"

#include <algorithm>
#include <chrono>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"

namespace roledb::explorer {

absl::StatusOr<std::string> Calls::Run(const std::string& id, Body body) {
  std::list<Call>::iterator call;
  {
    const MutexLock lock(mutex_);
    if (running_.size() >= kMostAtOnce)
      return absl::UnavailableError("too many queries are running (try again when one has ended)");
    call = running_.emplace(running_.end());
    call->id = id;
    call->cancelled = std::count(last_cancelled_.begin(), last_cancelled_.end(), id) > 0;
  }
  const absl::Cleanup end = [&] {
    const MutexLock again(mutex_);
    running_.erase(call);
  };

  const auto start = std::chrono::steady_clock::now();
  const auto late = [&] {
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
    return limits_.seconds > 0 && spent.count() > limits_.seconds;
  };
  CallOptions options = limits_.options;
  options.cancelled = [&] { return stopping_ || call->cancelled || late(); };
  options.progress = [&](const Progress& progress) {
    const MutexLock again(mutex_);
    call->state.progress = progress;
  };
  options.note = [&](const std::string& note) {
    const MutexLock again(mutex_);
    call->state.note = note;
  };
  absl::StatusOr<std::string> reply = body(options);
  if (!absl::IsCancelled(reply.status()) || !late()) return reply;
  return absl::DeadlineExceededError(
      absl::StrCat("the query was ended after ", limits_.seconds,
                   " seconds (raise --call-limit, or use the command)"));
}

Calls::State Calls::StateOf(const std::string& id) {
  const MutexLock lock(mutex_);
  for (const Call& call : running_) {
    if (call.id == id) return call.state;
  }
  return {};
}

void Calls::Cancel(const std::string& id) {
  constexpr size_t kRemembered = 64;
  const MutexLock lock(mutex_);
  for (Call& call : running_) {
    if (call.id == id) call.cancelled = true;
  }
  last_cancelled_.push_back(id);
  if (last_cancelled_.size() > kRemembered) last_cancelled_.pop_front();
}

}  // namespace roledb::explorer

#include "engine/session/commit/background_relabel.h"

#include "engine/session/commit/relabel.h"

namespace roledb {
namespace {

// A stream is idle after this long without a commit, which is longer than a busy one takes.
constexpr std::chrono::milliseconds kIdleAfter(1500);
constexpr std::chrono::seconds kLongestLag(10);

}  // namespace

void BackgroundRelabel::NoteLag() {
  last_commit_ = Clock::now();
  if (!first_commit_) first_commit_ = last_commit_;
}

absl::Status BackgroundRelabel::Poll() {
  const Clock::time_point now = Clock::now();
  if (running_.valid()) {
    if (running_.wait_for(std::chrono::seconds(0)) != std::future_status::ready)
      return absl::OkStatus();
    absl::Status status = running_.get();
    // On a graph that takes long to relabel, it rests for as long as it has worked.
    not_before_ = now + (status.ok() ? now - started_ : kLongestLag);
    if (!status.ok()) NoteLag();
    return status;
  }
  if (first_commit_ && now >= not_before_ &&
      (now - last_commit_ >= kIdleAfter || now - *first_commit_ >= kLongestLag)) {
    first_commit_.reset();
    started_ = now;
    running_ = std::async(std::launch::async, [this] { return Run(); });
  }
  return absl::OkStatus();
}

absl::Status BackgroundRelabel::Finish() {
  // If that one fails, so will the next, or else it does not matter.
  if (running_.valid()) running_.get().IgnoreError();
  return Run();
}

absl::Status BackgroundRelabel::Run() {
  const CallOptions options = {.cancelled = [this] { return cancelled_.load(); }};
  Work work(options);
  return sessions_.WithRefresher(
      work, [&](Session& session, TableBuilder&) { return CatchUp(session, work); });
}

}  // namespace roledb

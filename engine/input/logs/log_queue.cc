#include "engine/input/logs/log_queue.h"

#include <sys/resource.h>

#include <algorithm>

#include "absl/time/clock.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

bool IsIdle(const FileState& state) {
  return absl::Now() - absl::FromUnixNanos(state.modified) > absl::Hours(1);
}

// An open file can be read to its end even after it is deleted, so as many as may be stay open. The
// other half of the descriptors is for the database, and for the program that we are a part of.
size_t MostOpenLogs() {
  constexpr rlim_t kUsualLimit = 1024;
  constexpr rlim_t kNeededOtherwise = 32;
  rlimit limit = {.rlim_cur = kUsualLimit};
  getrlimit(RLIMIT_NOFILE, &limit);
  return (limit.rlim_cur - std::min(limit.rlim_cur, kNeededOtherwise)) / 2;
}

bool IsAtItsPath(const Log& log, const FileState& state) {
  return !state.deleted && StateOf(log.position.path()).value_or(FileState()).SameFile(state);
}

}  // namespace

LogQueue::LogQueue(const Files& files, Intake& intake, bool follow, OnStart on_start)
    : files_(files),
      intake_(intake),
      follow_(follow),
      on_start_(std::move(on_start)),
      most_open_(MostOpenLogs()) {}

bool LogQueue::Has(const Log& log) const {
  return std::find(queue_.begin(), queue_.end(), &log) != queue_.end();
}

void LogQueue::DropUnopened() {
  std::erase_if(queue_, [](const Log* log) { return log->reader == nullptr; });
}

bool LogQueue::HasDeletedFile() const {
  return std::any_of(queue_.begin(), queue_.end(), [](const Log* log) {
    return log->reader != nullptr && log->reader->raw().State().deleted;
  });
}

void LogQueue::ForgetIfIdle(Log& log) {
  if (log.parked != nullptr && log.at_rest && IsIdle(log.Recorded())) log.Close();
}

// For a file that has nothing more for now.
void LogQueue::Retire(Log& log) {
  const FileState state = log.reader->raw().State();
  if (state.size > log.reader->raw().offset()) return;
  if (!log.reader->holds_back()) {
    if (state.deleted || IsIdle(state)) log.Close();
    log.at_rest = log.position.finished();
    return;
  }
  const bool rotated = !IsAtItsPath(log, state) || (log.position.path() != log.position.base() &&
                                                    StateOf(log.position.base()).ok());
  // Its last line then counts as whole.
  if (rotated && state.Settled()) log.reader->raw().StopGrowing();
}

absl::Status LogQueue::Open(Log& log) {
  // Until it has been read to its end, it must be queued again whether or not it changes.
  log.at_rest = false;
  if (log.Unpark(files_)) return absl::OkStatus();
  ASSIGN_OR_RETURN(std::unique_ptr<RawBytes> raw, RawBytes::Open(files_, log.name, follow_));
  if (!raw->State().SameFile(log.Recorded()))
    return absl::AbortedError(log.name + " was replaced while it was opened (try again)");
  ASSIGN_OR_RETURN(log.reader,
                   Reader::Open(std::move(raw), log.name, intake_, log.position.mark()));
  return absl::OkStatus();
}

absl::StatusOr<Reader::State> LogQueue::PumpOne(Log& log, size_t limit) {
  if (log.reader == nullptr) RETURN_IF_ERROR(Open(log));
  const bool had_started = log.reader->started();
  ASSIGN_OR_RETURN(Reader::State state, log.reader->Pump(log.source, limit));
  if (!had_started && log.reader->started()) {
    RETURN_IF_ERROR(on_start_(log));
    if (log.reader == nullptr) return Reader::State::kEnded;
    ASSIGN_OR_RETURN(state, log.reader->Pump(log.source, limit));
  }
  if (state == Reader::State::kWaiting) Retire(log);
  if (state != Reader::State::kEnded) return state;
  const bool resumable = log.reader->resumable();
  log.Close();
  log.at_rest = true;
  // Reading a whole graph again is harmless, unless its weights would add up.
  if (!resumable && !intake_.destination().weighted) {
    log.position.clear_mark();
    log.position.set_finished(false);
  }
  return state;
}

absl::StatusOr<Reader::State> LogQueue::Pump(size_t limit, bool proven) {
  for (size_t i = 0; i < queue_.size();) {
    Log& log = *queue_[i];
    const bool was_open = log.reader != nullptr;
    const absl::StatusOr<Reader::State> state = PumpOne(log, limit);
    if (state.value_or(Reader::State::kEnded) == Reader::State::kBusy) return state;
    // Later files wait for it, to keep their order.
    if (state.ok() && log.reader != nullptr && log.reader->hesitates()) return state;
    if (!state.ok()) {
      if (!follow_ || absl::IsCancelled(state.status())) return state;
      const bool moved = absl::IsAborted(state.status()) || absl::IsNotFound(state.status());
      const bool passes = (proven || intake_.reply().updates() > 0) && intake_.skips_bad_lines();
      if (!moved && !passes) return state;
      if (moved && was_open) log.StillThere(files_);
      log.Close();
      if (moved) {
        // The files after it wait, so that the next scan can keep their order.
        DropUnopened();
        return Reader::State::kWaiting;
      }
      intake_.Note(absl::StrCat(state.status().message(), "; it is passed over until it changes"));
      intake_.Tally(log.source).fault = Printable(state.status().message());
      log.position.set_finished(false);
      log.at_rest = true;
    }
    // All the files before this one are open. A parked one comes back once a scan sees it change.
    if (i >= most_open_ && log.reader != nullptr && IsAtItsPath(log, log.reader->raw().State()))
      log.Park();
    if (log.reader == nullptr) {
      queue_.erase(queue_.begin() + static_cast<ptrdiff_t>(i));
    } else {
      ++i;
    }
  }
  return follow_ ? Reader::State::kWaiting : Reader::State::kEnded;
}

}  // namespace roledb

#include "engine/operations/ingest/commit_policy.h"

#include <algorithm>

#include "engine/session/commit/commit.h"

namespace roledb {
namespace {

constexpr std::chrono::milliseconds kCommitDelay(1000);
// A pipe that has kept us waiting this long in all is a live one, not a file being unpacked.
constexpr std::chrono::milliseconds kLivePipeWait(400);
constexpr size_t kFollowBatch = 200'000;
constexpr size_t kPipeBatch = 4'000'000;
// Each piece of a large commit may visit all of the file, so they must grow with it: to this much
// memory for each update so far.
constexpr double kPieceBytesPerUpdate = 40;
// Those of a first load are sorted together, and need not grow. They take a third of the memory
// that is reckoned for any piece.
constexpr double kFirstLoadPieceBytes = 5 * kLeastPieceBytes;

}  // namespace

size_t CommitPolicy::Limit(bool on_pipe) const {
  if (!options_.storing) return kFollowBatch;
  if (request_.batch() > 0) return request_.batch();
  if (options_.following) return kFollowBatch;
  return on_pipe && !request_.replace() ? kPipeBatch : SIZE_MAX;
}

bool CommitPolicy::FillsPiece(const Backlog& backlog) const {
  // Events are sorted into periods only within a piece, so those are as large as may be.
  double usual =
      std::max(kLeastPieceBytes, kPieceBytesPerUpdate * static_cast<double>(backlog.updates));
  if (backlog.is_first_load) usual = kFirstLoadPieceBytes;
  if (options_.cuts_periods) usual = options_.memory;
  return options_.storing && backlog.bytes >= std::min(usual, options_.memory / 2);
}

CommitPolicy::Step CommitPolicy::Decide(const Backlog& backlog, Time now,
                                        absl::FunctionRef<bool()> positions_moved) {
  // A follower's commits may end anywhere. So it needs no spool, and is never refused for their
  // size.
  if (FillsPiece(backlog)) return options_.following ? Step::kCommit : Step::kSpool;
  if (backlog.updates >= Limit(backlog.on_pipe)) return Step::kCommit;
  const bool overdue = now - oldest_ >= kCommitDelay;
  if (backlog.lines == lines_committed_) {
    if (!options_.following || overdue) oldest_ = now;
    return options_.following && overdue && positions_moved() ? Step::kCommit : Step::kReadOn;
  }
  const bool live_pipe = backlog.on_pipe && !request_.replace() && backlog.updates > 0 &&
                         (request_.batch() > 0 || backlog.waited >= kLivePipeWait);
  return overdue && (options_.following || live_pipe) ? Step::kCommit : Step::kReadOn;
}

void CommitPolicy::NoteCommit(int64_t lines, Time now) {
  lines_committed_ = lines;
  oldest_ = now;
}

}  // namespace roledb

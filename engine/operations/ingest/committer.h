// Stores what an ingest has read: each batch with its positions, in one transaction.
#ifndef ROLEDB_ENGINE_OPERATIONS_INGEST_COMMITTER_H_
#define ROLEDB_ENGINE_OPERATIONS_INGEST_COMMITTER_H_

#include <vector>

#include "absl/time/clock.h"
#include "engine/input/positioned_batch.h"
#include "engine/operations/ingest/plan.h"
#include "engine/session/commit/background_relabel.h"
#include "engine/session/commit/spool.h"

namespace roledb {

// After one failure it stores nothing more, and returns that error again. What it had been given is
// then lost together with its positions, so a later ingest reads those lines.
class Committer {
 public:
  // `stored` are the positions that the ingest began with. The summary of the commits, and notes on
  // them, go to the intake.
  Committer(Sessions& sessions, const v1::IngestRequest& request, const IngestPlan& plan,
            std::span<const SavedPosition> stored, Intake& intake);

  // Keeps a piece of the next commit in the spool.
  absl::Status Hold(PositionedBatch piece);
  bool holds_piece() const { return !spool_.empty(); }
  size_t updates_held() const { return spool_.events(); }
  // Commits the pieces that are held, and this one. If `patient`, a cancellation does not stop it.
  absl::Status Commit(PositionedBatch last, bool patient);

  // For a follower, whose labels are stored on another thread. The first is called often, and the
  // second at the end.
  void PollRelabel();
  absl::Status FinishRelabel();

 private:
  absl::Status Store(Session& session, Batch last, Work& work, v1::ChangeSummary& change);
  absl::Status StoreUpdates(Session& session, Batch last, Work& work, v1::ChangeSummary& change);
  absl::Status CheckReplacement(const Meta& before, const v1::ChangeSummary& change);
  void AfterCommit(const v1::ChangeSummary& before);
  void NoteOnRelabel(const absl::Status& status);

  Sessions& sessions_;
  const v1::IngestRequest& request_;
  const IngestPlan& plan_;
  Intake& intake_;
  const bool defers_;  // Whether commits leave the labels lagging.
  Spool spool_;
  std::vector<PositionMove> moves_;     // Of the pieces in the spool, in order.
  std::vector<SourceTallies> tallies_;  // The same.
  const Time began_ = absl::ToUnixMicros(absl::Now());
  PositionWriter positions_;
  BackgroundRelabel relabel_;
  absl::Status error_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_INGEST_COMMITTER_H_

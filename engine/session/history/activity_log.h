// Keeps what each edge did in each period, for alerts.
//
// Where event time makes the periods, an event is filed under the period of its own time, so the
// order in which events arrive cannot matter. Otherwise it is filed under the interval between
// the snapshots before and after its commit.
//
// A commit appends a row, and rows of like size are joined as the digits of a counter carry. So a
// period has few rows, and an event is rewritten a logarithmic number of times.
#ifndef ROLEDB_ENGINE_SESSION_HISTORY_ACTIVITY_LOG_H_
#define ROLEDB_ENGINE_SESSION_HISTORY_ACTIVITY_LOG_H_

#include <string>
#include <vector>

#include "engine/graph/activity.h"
#include "engine/graph/batch.h"
#include "engine/session/session.h"
#include "storage/rows/activity_rows.h"

namespace roledb {

// Of a dump, only the edges with this many events are kept, since the snapshots have them all.
inline constexpr int64_t kLeastEventsInDump = 8;

// The rows that one commit adds. All of this runs inside Session::Write.
class ActivityDraft {
 public:
  // Comes before the batch is applied. It is empty unless the database has snapshots, or cuts them.
  // If it cuts them, the file is not read, so several drafts can be made at once.
  static absl::StatusOr<ActivityDraft> Of(Session& session, const Meta& meta, const Batch& batch,
                                          bool replace);
  // For a dump: adds the draft of its next piece.
  void Extend(ActivityDraft&& piece);
  // The additions that it leaves out, as their periods have been pruned.
  int64_t too_old() const { return too_old_; }
  // Comes once `meta` has the commit's revision. `repeats` is how many of the additions were of an
  // edge that was there. Those without a time count at the time `now`.
  absl::Status Store(Session& session, Meta& meta, int64_t repeats, Time now) &&;

 private:
  std::vector<std::pair<storage::ActivityRow, std::string>> rows_;
  bool replaces_ = false;
  int64_t too_old_ = 0;
  int64_t counted_before_ = 0;  // The additions that it leaves out for that reason.
};

// Whether any commit has added activity that is still kept.
absl::StatusOr<bool> HasActivity(Session& session);

// For a period that has ended: joins its rows into one.
absl::Status JoinActivityOfPeriod(Session& session, Time start);
// For a database whose periods have so far been intervals: files each row under the period in which
// most of it lies. Dumps stay with their snapshots.
absl::Status FileIntervalsUnderPeriods(storage::Connection& sql, const Meta& meta);
// Deletes the periods before Meta::periods_from, and those that are dated years from now.
absl::Status PrunePeriods(storage::Connection& sql, const Meta& meta);

// Gives the open interval to the snapshot that now ends it.
absl::Status CloseOpenInterval(Session& session, int64_t snapshot);
// For a snapshot that is deleted: its interval joins that of `into`, or without one is dropped.
absl::Status MergeActivityInto(Session& session, int64_t snapshot, std::optional<int64_t> into);

// Adds the row's edges to `into`, and their nodes to its `names`.
absl::Status LoadActivity(storage::Connection& sql, const storage::ActivityRow& row, Names& names,
                          Activity& into);
// Calls `visit` with the kind of every edge in any period, in no order and with repeats.
absl::Status ForEachActiveKind(storage::Connection& sql, absl::FunctionRef<void(uint32_t)> visit);
// DATA_LOSS if a row is damaged.
absl::Status CheckActivity(storage::Connection& sql);
// Copies the sound rows, but none of a snapshot that `to` lacks. False if it had to leave some out.
absl::StatusOr<bool> CopyActivity(storage::Connection& from, storage::Connection& to);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_HISTORY_ACTIVITY_LOG_H_

// Keeps how many events each edge had between two snapshots, for alerts.
//
// A commit appends a row, and rows of like size are joined as the digits of a counter carry. So a
// interval has few rows, and an event is rewritten a logarithmic number of times.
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
  static absl::StatusOr<ActivityDraft> Of(Session& session, const Meta& meta, const Batch& batch,
                                          bool replace);
  // For a dump: adds the draft of its next piece.
  void Extend(ActivityDraft&& piece);
  // `repeats` is how many of the additions were of an edge that was there.
  absl::Status Store(Session& session, const Meta& meta, int64_t repeats) &&;

 private:
  std::vector<std::pair<storage::ActivityRow, std::string>> rows_;
  int64_t counted_before_ = 0;  // The additions that it leaves out for that reason.
};

// Whether any commit has added activity that is still kept.
absl::StatusOr<bool> HasActivity(Session& session);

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
// Copies the sound rows of the snapshots that `to` has. False if it had to leave some out.
absl::StatusOr<bool> CopyActivity(storage::Connection& from, storage::Connection& to);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_HISTORY_ACTIVITY_LOG_H_

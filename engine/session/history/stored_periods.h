// The periods that the snapshots and the activity of one revision make. It lives inside one
// transaction.
#ifndef ROLEDB_ENGINE_SESSION_HISTORY_STORED_PERIODS_H_
#define ROLEDB_ENGINE_SESSION_HISTORY_STORED_PERIODS_H_

#include "engine/analysis/alerts/search.h"
#include "engine/session/views/snapshot_history.h"
#include "storage/rows/activity_rows.h"

namespace roledb {

class StoredPeriods : public PeriodSource {
 public:
  // `snapshots` must outlive the result.
  static absl::StatusOr<StoredPeriods> Read(Session& session, const SnapshotHistory& snapshots);

  std::span<const PeriodSpan> periods() const override { return spans_; }
  bool whole_graphs() const override { return whole_graphs_; }
  bool edges_expire() const override;
  absl::Status LoadEvents(size_t period, Names& names, Activity& into) const override;
  absl::StatusOr<Names> LoadNames() const override;
  absl::StatusOr<std::vector<Edge>> LoadFlips(std::optional<size_t> earlier,
                                              size_t later) const override;

 private:
  StoredPeriods(Session& session, const SnapshotHistory& snapshots)
      : session_(&session), snapshots_(&snapshots) {}
  bool HoldsWholeGraphs() const;

  Session* session_;
  const SnapshotHistory* snapshots_;
  std::vector<PeriodSpan> spans_;
  std::vector<std::vector<storage::ActivityRow>> rows_;  // By period.
  bool whole_graphs_ = false;
  bool dumps_ = false;
};

// Today's rules for the kinds of nodes.
absl::StatusOr<KindRules> ReadKindRules(Session& session);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_HISTORY_STORED_PERIODS_H_

// The periods that the activity and the snapshots of one revision make. It lives inside one
// transaction.
#ifndef ROLEDB_ENGINE_SESSION_HISTORY_STORED_PERIODS_H_
#define ROLEDB_ENGINE_SESSION_HISTORY_STORED_PERIODS_H_

#include "engine/analysis/alerts/period_source.h"
#include "engine/graph/calendar.h"
#include "engine/graph/kind_rules.h"
#include "engine/session/views/snapshot_history.h"
#include "storage/rows/activity_rows.h"

namespace roledb {

class StoredPeriods : public PeriodSource {
 public:
  // The periods after the present one, which are not judged.
  struct Ahead {
    int64_t events = 0;
    // Of the one that gained an event last.
    Time start = kNoTime;
    std::string name;
  };
  // An earlier state of the periods of event time. It is exact only for rows from format 2, as
  // later ones are joined across revisions.
  struct AsOf {
    int64_t revision = 0;
    Time time = kNoTime;
  };

  // `snapshots` must outlive the result.
  static absl::StatusOr<StoredPeriods> Read(Session& session, const SnapshotHistory& snapshots,
                                            std::optional<AsOf> as_of = {});

  bool by_event_time() const { return spans_.back().start.time != kNoTime; }
  const Ahead& ahead() const { return ahead_; }
  // Of the last commit that added to any period before this one.
  int64_t RevisionBefore(size_t period) const;
  // The period that was open then, or else the last before it. 0 if there is none.
  size_t PeriodAt(const Moment& moment) const;
  // The first that ends after a snapshot, a span, or the end of a period. NOT_FOUND for other
  // names.
  absl::StatusOr<size_t> FirstAfter(const std::string& name) const;

  std::span<const PeriodSpan> periods() const override { return spans_; }
  bool whole_graphs() const override;
  bool edges_expire() const override;
  absl::Status LoadEvents(size_t period, Names& names, Activity& into) const override;
  absl::StatusOr<Names> LoadNames() const override;
  absl::StatusOr<std::vector<Edge>> LoadFlips(std::optional<size_t> earlier,
                                              size_t later) const override;

 private:
  using Rows = std::vector<storage::ActivityRow>;

  StoredPeriods(Session& session, const SnapshotHistory& snapshots)
      : session_(&session), snapshots_(&snapshots) {}
  void AppendIntervalsBeforeTime(const Rows& rows);
  void CutByEventTime(const Rows& rows, const Calendar& calendar, Time now);
  void CutBySnapshots(const Rows& rows, const std::optional<Calendar>& calendar);
  void Append(PeriodSpan span, Rows rows);
  Time TimeAt(size_t place) const;

  Session* session_;
  const SnapshotHistory* snapshots_;
  std::vector<PeriodSpan> spans_;
  std::vector<Rows> rows_;  // By period.
  Ahead ahead_;
};

absl::StatusOr<Moment> PresentMoment(Session& session);
// Today's rules for the kinds of nodes.
absl::StatusOr<KindRules> ReadKindRules(Session& session);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_HISTORY_STORED_PERIODS_H_

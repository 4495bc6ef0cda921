// Keeps the log of alerts up to date with the periods, under one policy.
//
// It judges again every period that has changed since the last time, the one that was open then,
// and those after them. The judging holds no lock, so it delays no commit. Several watches may run
// at once, since what is new is decided under the write lock.
#ifndef ROLEDB_ENGINE_OPERATIONS_ALERT_WATCH_H_
#define ROLEDB_ENGINE_OPERATIONS_ALERT_WATCH_H_

#include <chrono>
#include <optional>

#include "engine/analysis/alerts/search.h"
#include "engine/operations/alert_context.h"
#include "engine/session/history/alert_log.h"
#include "engine/session/history/stored_periods.h"
#include "engine/session/sessions.h"

namespace roledb {

class AlertWatch {
 public:
  // With `keeps_past`, later calls read only the periods that have changed; see AlertSearcher.
  AlertWatch(const v1::AlertPolicy& policy, bool keeps_past)
      : policy_(policy), mark_(PolicyMark(policy)), searcher_(keeps_past) {}

  int64_t policy_mark() const { return mark_; }

  // If nothing has changed, it costs a few small queries.
  absl::Status CatchUp(Sessions& sessions, Work& work);
  // Whether enough time has passed since the last judgement that it leaves the processors mostly to
  // the ingest.
  bool IsRested() const { return std::chrono::steady_clock::now() >= rested_at_; }

  // Since it was last called.
  int TakePeriodsRead() { return std::exchange(periods_read_, 0); }
  // The remarks of the last judgement.
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  // All that can raise an alert.
  struct State {
    int64_t revision = -1;
    Moment moment;
    uint64_t policy_digest = 0;

    bool operator==(const State&) const = default;
  };
  struct Verdict {
    std::vector<PeriodFindings> findings;
    // Whether the stored record of what has been judged must move. It need not while only the open
    // period changes, as that is always judged again.
    bool moves_record = false;
  };

  static absl::StatusOr<State> StateOf(Session& session);
  absl::StatusOr<Verdict> Judge(Session& session, Work& work);
  absl::Status AddRoles(Session& session, const PeriodSpan& open, Work& work, Verdict& verdict);
  absl::Status FindReportedBefore(Session& session, const SnapshotHistory& snapshots,
                                  const stored::Judged& judged, Work& work, Verdict& verdict) const;

  v1::AlertPolicy policy_;
  int64_t mark_;
  AlertSearcher searcher_;
  // The alerts whose evidence is stored, each as it then stood. It is not gathered again for them.
  absl::flat_hash_set<std::string> evidenced_;
  // They are read again for each period, since a fit may take longer than a judgement.
  std::optional<NodeRoles> roles_;
  Moment roles_from_;
  State judged_;
  std::vector<std::string> notes_;
  int periods_read_ = 0;
  std::chrono::steady_clock::time_point rested_at_;
};

// The first period that has changed since it was judged under that policy, or else the open one.
absl::StatusOr<PeriodSpan> FirstUnjudged(Session& session, int64_t policy_mark);
// Logs the alerts of the periods that have ended, for each consumer that has not asked since. So
// they are not lost with their periods.
absl::Status JudgeForAllConsumers(Sessions& sessions, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_ALERT_WATCH_H_

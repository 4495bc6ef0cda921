#include "engine/session/history/stored_periods.h"

#include "engine/analysis/alerts/detector.h"
#include "engine/session/history/activity_log.h"
#include "engine/session/history/snapshots.h"
#include "engine/session/settings.h"
#include "engine/session/views/kinds.h"
#include "engine/session/views/load.h"

namespace roledb {

absl::StatusOr<StoredPeriods> StoredPeriods::Read(Session& session,
                                                  const SnapshotHistory& snapshots) {
  StoredPeriods all(session, snapshots);
  ASSIGN_OR_RETURN(const std::vector<storage::ActivityRow> rows,
                   storage::ReadActivityRows(session.sql(), std::nullopt));
  absl::flat_hash_map<int64_t, std::vector<storage::ActivityRow>> by_snapshot;
  for (const storage::ActivityRow& row : rows) by_snapshot[row.snapshot].push_back(row);
  const auto time_at = [&](size_t place) {
    if (place == snapshots.now()) return TimeOf(session.meta());
    const v1::Snapshot snapshot = snapshots.Describe(place);
    return snapshot.has_time_micros() ? snapshot.time_micros() : kNoTime;
  };
  PeriodSpan span;
  std::vector<storage::ActivityRow> own;
  for (size_t place = 0; place <= snapshots.now(); ++place) {
    for (const storage::ActivityRow& row : by_snapshot[snapshots.Id(place)]) {
      if (row.dump != 0) own.clear();
      own.push_back(row);
    }
    span.open = place == snapshots.now();
    if (!span.open && !EndsPeriod(session.meta(), time_at(place), time_at(place + 1))) continue;
    span.until = snapshots.Name(place);
    span.place = place;
    span.edges = span.open ? session.meta().edges : snapshots.Describe(place).edges();
    span.time = time_at(place);
    all.spans_.push_back(
        std::exchange(span, {.since = snapshots.Name(place), .since_id = snapshots.Id(place)}));
    all.rows_.push_back(std::exchange(own, {}));
  }
  all.dumps_ = 2 * std::count_if(rows.begin(), rows.end(),
                                 [](const storage::ActivityRow& row) { return row.dump != 0; }) >
               std::count_if(all.rows_.begin(), all.rows_.end(),
                             [](const auto& list) { return !list.empty(); });
  all.whole_graphs_ = all.dumps_ || all.HoldsWholeGraphs();
  return all;
}

// A log names an edge whenever it is used, and a list of changes only when it comes or goes.
bool StoredPeriods::HoldsWholeGraphs() const {
  size_t unrecorded = 0;
  while (unrecorded < rows_.size() && rows_[unrecorded].empty()) ++unrecorded;
  size_t recorded = 0;
  size_t repeating = 0;
  for (const std::vector<storage::ActivityRow>& period : rows_) {
    int64_t additions = 0;
    int64_t repeats = 0;
    for (const storage::ActivityRow& row : period) {
      additions += row.additions;
      repeats += row.repeats;
    }
    recorded += period.empty() ? 0 : 1;
    repeating += 5 * repeats > additions ? 1 : 0;
  }
  // Format 1 kept no activity, so its snapshots serve until there is enough.
  if (unrecorded > 1 && recorded <= kPeriodsToLearn + 1) return true;
  return session_->meta().window == kNoTime && 2 * repeating <= recorded - (recorded > 0 ? 1 : 0);
}

bool StoredPeriods::edges_expire() const { return session_->meta().window != kNoTime; }

absl::Status StoredPeriods::LoadEvents(size_t period, Names& names, Activity& into) const {
  for (const storage::ActivityRow& row : rows_[period])
    RETURN_IF_ERROR(LoadActivity(session_->sql(), row, names, into));
  return absl::OkStatus();
}

absl::StatusOr<Names> StoredPeriods::LoadNames() const { return LoadAllNames(*session_); }

absl::StatusOr<std::vector<Edge>> StoredPeriods::LoadFlips(std::optional<size_t> earlier,
                                                           size_t later) const {
  ASSIGN_OR_RETURN(const std::vector<NumberedFlip> flips,
                   snapshots_->FlipsBetween(earlier ? spans_[*earlier].place : snapshots_->now(),
                                            spans_[later].place));
  std::vector<Edge> flipped;
  for (const auto& [edge, tier] : flips) {
    if (tier == 0) flipped.push_back(edge);
  }
  if (earlier) return flipped;
  ASSIGN_OR_RETURN(const std::vector<Edge> present, LoadEdges(*session_));
  std::vector<Edge> all;
  all.reserve(spans_[later].edges);
  std::set_symmetric_difference(present.begin(), present.end(), flipped.begin(), flipped.end(),
                                std::back_inserter(all));
  return all;
}

absl::StatusOr<KindRules> ReadKindRules(Session& session) {
  KindRules rules;
  RETURN_IF_ERROR(LoadKindRules(session.sql(), session.meta(), rules));
  return rules;
}

}  // namespace roledb

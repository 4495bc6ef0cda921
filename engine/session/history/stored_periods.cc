#include "engine/session/history/stored_periods.h"

#include <map>
#include <numeric>

#include "absl/time/clock.h"
#include "engine/base/sorting.h"
#include "engine/session/history/activity_log.h"
#include "engine/session/history/feed.h"
#include "engine/session/settings.h"
#include "engine/session/views/kinds.h"
#include "engine/session/views/load.h"

namespace roledb {
namespace {

// A row that was filed under another length or zone goes to the period of its middle.
Time StartOfOwnPeriod(const storage::ActivityRow& row, const Calendar& calendar) {
  const Time start = calendar.StartOf(row.owner.period);
  if (start == row.owner.period || row.last_time == kNoTime) return start;
  return calendar.StartOf(std::midpoint(row.first_time, row.last_time));
}

// A few lines with a date from before a busy stream began would be its first periods. All of the
// stream would then count as new to them, and its thresholds would be too high for weeks.
void DropStraysBeforeStream(std::map<Time, std::vector<storage::ActivityRow>>& by_start) {
  constexpr int64_t kFewestOfStream = 20;
  constexpr int64_t kTimesStray = 20;
  std::vector<int64_t> sizes;
  for (const auto& [start, rows] : by_start) {
    int64_t& size = sizes.emplace_back();
    for (const storage::ActivityRow& row : rows) size += row.additions;
  }
  std::vector<int64_t> sorted = sizes;
  const int64_t median = NearestRank(sorted, 0.5);
  for (size_t i = 0;
       by_start.size() > 1 && sizes[i] < kFewestOfStream && kTimesStray * sizes[i] <= median; ++i)
    by_start.erase(by_start.begin());
}

}  // namespace

absl::StatusOr<StoredPeriods> StoredPeriods::Read(Session& session,
                                                  const SnapshotHistory& snapshots,
                                                  std::optional<AsOf> as_of) {
  const Meta& meta = session.meta();
  StoredPeriods all(session, snapshots);
  ASSIGN_OR_RETURN(Rows rows, storage::ReadActivityRows(session.sql()));
  std::optional<Calendar> calendar;
  if (HasCalendar(meta)) {
    ASSIGN_OR_RETURN(calendar, CalendarOf(meta));
  }
  if (!calendar || !IsFedALog(meta)) {
    all.CutBySnapshots(rows, calendar);
    return all;
  }
  if (as_of) std::erase_if(rows, [&](const auto& row) { return row.revision > as_of->revision; });
  all.AppendIntervalsBeforeTime(rows);
  all.CutByEventTime(rows, *calendar, as_of ? as_of->time : TimeOf(meta));
  return all;
}

void StoredPeriods::Append(PeriodSpan span, Rows rows) {
  if (!spans_.empty()) span.since = spans_.back().until;
  for (const storage::ActivityRow& row : rows)
    span.revision = std::max(span.revision, row.revision);
  spans_.push_back(std::move(span));
  rows_.push_back(std::move(rows));
}

// A database may have had snapshots before its events had times. Its baseline goes on from those.
void StoredPeriods::AppendIntervalsBeforeTime(const Rows& rows) {
  for (size_t place = 0; place < snapshots_->now() && TimeAt(place) == kNoTime; ++place) {
    Rows own;
    std::copy_if(rows.begin(), rows.end(), std::back_inserter(own),
                 [&](const auto& row) { return row.owner.snapshot == snapshots_->Id(place); });
    if (own.empty() || own[0].dump != 0) continue;
    Append({.until = snapshots_->Name(place),
            .start_name = place == 0 ? "" : snapshots_->Name(place - 1),
            .start = {.snapshot = place == 0 ? 0 : snapshots_->Id(place - 1)},
            .taken = snapshots_->Describe(place).created_micros()},
           std::move(own));
  }
}

// Only the open period is listed if it has no events.
void StoredPeriods::CutByEventTime(const Rows& rows, const Calendar& calendar, Time now) {
  const Time open_start = calendar.StartOf(now);
  std::map<Time, Rows> by_start = {{open_start, {}}};
  int64_t last_ahead = -1;
  for (const storage::ActivityRow& row : rows) {
    if (!row.owner.is_period()) continue;
    const Time start = StartOfOwnPeriod(row, calendar);
    if (start <= open_start) {
      by_start[start].push_back(row);
      continue;
    }
    ahead_.events += row.additions;
    if (row.revision <= last_ahead) continue;
    last_ahead = row.revision;
    ahead_.start = start;
    ahead_.name = calendar.Name(start);
  }
  DropStraysBeforeStream(by_start);
  for (auto& [start, own] : by_start) {
    const Time end = calendar.EndOf(start);
    const bool open = start == open_start;
    Append({.until = open ? "now" : calendar.Name(end),
            .start_name = calendar.Name(start),
            .start = {.time = start},
            .time = open ? now : end - 1,
            .open = open},
           std::move(own));
  }
}

Time StoredPeriods::TimeAt(size_t place) const {
  if (place == snapshots_->now()) return TimeOf(session_->meta());
  const v1::Snapshot snapshot = snapshots_->Describe(place);
  return snapshot.has_time_micros() ? snapshot.time_micros() : kNoTime;
}

void StoredPeriods::CutBySnapshots(const Rows& rows, const std::optional<Calendar>& calendar) {
  absl::flat_hash_map<int64_t, Rows> by_snapshot;
  for (const storage::ActivityRow& row : rows) by_snapshot[row.owner.snapshot].push_back(row);
  const Rows of_periods = std::move(by_snapshot[storage::kNoInterval]);
  auto next_of_periods = of_periods.begin();
  PeriodSpan span;
  Rows own;
  for (size_t place = 0; place <= snapshots_->now(); ++place) {
    for (const storage::ActivityRow& row : by_snapshot[snapshots_->Id(place)]) {
      if (row.dump != 0) own.clear();
      own.push_back(row);
    }
    span.open = place == snapshots_->now();
    span.time = TimeAt(place);
    // Where event time cuts snapshots, those that are taken in between end no period.
    if (!span.open && calendar && span.time != kNoTime && TimeAt(place + 1) != kNoTime &&
        calendar->StartOf(span.time) == calendar->StartOf(TimeAt(place + 1)))
      continue;
    for (; next_of_periods != of_periods.end() &&
           (span.open || next_of_periods->owner.period <= span.time);
         ++next_of_periods)
      own.push_back(*next_of_periods);
    span.until = snapshots_->Name(place);
    span.place = place;
    span.taken =
        span.open ? absl::ToUnixMicros(absl::Now()) : snapshots_->Describe(place).created_micros();
    span.edges = span.open ? session_->meta().edges : snapshots_->Describe(place).edges();
    PeriodSpan next = {.start_name = span.until, .start = {.snapshot = snapshots_->Id(place)}};
    Append(std::exchange(span, std::move(next)), std::exchange(own, {}));
  }
}

int64_t StoredPeriods::RevisionBefore(size_t period) const {
  int64_t revision = 0;
  for (const PeriodSpan& span : std::span(spans_).first(period))
    revision = std::max(revision, span.revision);
  return revision;
}

size_t StoredPeriods::PeriodAt(const Moment& moment) const {
  const auto after =
      std::partition_point(spans_.begin() + 1, spans_.end(),
                           [&](const PeriodSpan& span) { return span.BeginsBy(moment); });
  return after - spans_.begin() - 1;
}

absl::StatusOr<size_t> StoredPeriods::FirstAfter(const std::string& name) const {
  for (size_t period = 0; period < spans_.size(); ++period) {
    if (spans_[period].until == name) return period + 1;
    if (spans_[period].start_name == name) return period;
  }
  ASSIGN_OR_RETURN(const size_t place, snapshots_->Find(name));
  const Time time = TimeAt(place);
  const auto has_ended = [&](const PeriodSpan& span) {
    return by_event_time() ? !span.open && span.time <= time : span.place <= place;
  };
  return std::partition_point(spans_.begin(), spans_.end(), has_ended) - spans_.begin();
}

bool StoredPeriods::whole_graphs() const { return !IsFedALog(session_->meta()); }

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

absl::StatusOr<Moment> PresentMoment(Session& session) {
  ASSIGN_OR_RETURN(const auto last, storage::ReadSnapshots(session.sql(), 1));
  return Moment{TimeOf(session.meta()), last.empty() ? 0 : last[0].id};
}

absl::StatusOr<KindRules> ReadKindRules(Session& session) {
  KindRules rules;
  RETURN_IF_ERROR(LoadKindRules(session.sql(), session.meta(), rules));
  return rules;
}

}  // namespace roledb

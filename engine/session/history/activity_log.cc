#include "engine/session/history/activity_log.h"

#include <map>
#include <numeric>

#include "absl/container/flat_hash_set.h"
#include "absl/time/clock.h"
#include "engine/session/history/alert_log.h"
#include "engine/session/history/feed.h"
#include "engine/session/settings.h"
#include "storage/rows/snapshot_rows.h"

namespace roledb {
namespace {

using storage::ActivityOwner;
using storage::ActivityRow;

constexpr absl::string_view kUnparsedActivity = "the activity of a period cannot be parsed";

absl::StatusOr<stored::Activity> ReadPacked(storage::Connection& sql, const ActivityRow& row) {
  ASSIGN_OR_RETURN(const std::string bytes, storage::ReadActivityEdges(sql, row.id));
  if (stored::Activity packed; packed.ParseFromString(bytes)) return packed;
  return sql.Damaged(kUnparsedActivity);
}

void Cover(ActivityRow& row, Time time) {
  if (time == kNoTime) return;
  row.first_time = row.first_time == kNoTime ? time : std::min(row.first_time, time);
  row.last_time = std::max(row.last_time, time);
}

// Under a window, an interval keeps only its last events, however long no snapshot ends it.
Time ActivitySpan(const Meta& meta) {
  return meta.window == kNoTime ? kNoTime : std::max(meta.window, meta.snapshot_every);
}

absl::Status JoinRows(Session& session, std::span<const ActivityRow> rows) {
  Names names;
  Activity activity(names, session.meta().directed != 0);
  ActivityRow joined = {.owner = rows[0].owner};
  for (const ActivityRow& row : rows) {
    RETURN_IF_ERROR(LoadActivity(session.sql(), row, names, activity));
    RETURN_IF_ERROR(storage::DeleteActivityRow(session.sql(), row.id));
    Cover(joined, row.first_time);
    Cover(joined, row.last_time);
    joined.revision = std::max(joined.revision, row.revision);
    joined.additions += row.additions;
    joined.repeats += row.repeats;
    joined.dump |= row.dump;
  }
  return storage::AddActivityRow(session.sql(), joined, activity.Pack().SerializeAsString());
}

// Drops what has expired, and joins the last rows: `all` that may be, or those of like size.
absl::Status CompactRows(Session& session, const Meta& meta, ActivityOwner owner, bool all) {
  constexpr size_t kJoinedAtOnce = 8;
  ASSIGN_OR_RETURN(std::vector<ActivityRow> rows, storage::ReadActivityRows(session.sql(), owner));
  const Time span = owner.is_period() ? kNoTime : ActivitySpan(meta);
  const Time now = span == kNoTime ? kNoTime : TimeOf(meta);
  Time latest = kNoTime;
  for (const ActivityRow& row : rows) latest = std::max(latest, std::min(row.last_time, now));
  std::vector<ActivityRow> kept;
  for (const ActivityRow& row : rows) {
    if (span == kNoTime || latest == kNoTime || row.last_time == kNoTime ||
        row.last_time > latest - span) {
      kept.push_back(row);
    } else {
      RETURN_IF_ERROR(storage::DeleteActivityRow(session.sql(), row.id));
    }
  }
  if (kept.size() < (all ? 2 : kJoinedAtOnce)) return absl::OkStatus();
  // What the last report of release 2 saw stays apart, so that its alerts can be found again.
  ASSIGN_OR_RETURN(const std::optional<stored::Judged> reported, ReadJudgedAtMigration(session));
  if (reported && reported->reported_before() && owner.is_period())
    std::erase_if(kept,
                  [&](const ActivityRow& row) { return row.revision <= reported->revision(); });
  size_t count = 0;
  ActivityRow joined;
  for (auto row = kept.rbegin(); row != kept.rend(); ++row, ++count) {
    Cover(joined, row->first_time);
    Cover(joined, row->last_time);
    // A row that went on growing would never expire.
    const bool wide = span != kNoTime && joined.last_time != kNoTime &&
                      joined.last_time - joined.first_time > span;
    if (wide || (!all && count > 0 && row->bytes > 2 * joined.bytes)) break;
    joined.bytes += row->bytes;
  }
  return count < (all ? 2 : kJoinedAtOnce) ? absl::OkStatus()
                                           : JoinRows(session, std::span(kept).last(count));
}

// Sorts the additions of one batch by their owners.
class ActivitySorter {
 public:
  using Entry = std::pair<ActivityRow, Activity>;

  // Without a calendar, all go to the open interval.
  ActivitySorter(const Batch& batch, const Meta& meta, std::optional<Calendar> calendar)
      : batch_(batch), meta_(meta), calendar_(calendar), open_(&EntryOf({})) {}

  void Add(const Event& event) {
    auto& [row, activity] = event.time == kNoTime || !calendar_ ? *open_ : PeriodAt(event.time);
    ++row.additions;
    Cover(row, event.time);
    activity.Add({{event.source, event.target, event.kind},
                  batch_.CountOf(event),
                  meta_.weighting != 0 ? batch_.WeightOf(event) : 0,
                  event.time,
                  event.time});
  }

  const std::map<ActivityOwner, Entry>& entries() const { return entries_; }

 private:
  Entry& EntryOf(ActivityOwner owner) {
    return entries_
        .try_emplace(owner, ActivityRow{.owner = owner},
                     Activity(batch_.names(), meta_.directed != 0))
        .first->second;
  }

  // Asking the calendar is slow, so the ends of the periods are kept.
  Entry& PeriodAt(Time time) {
    const auto next = by_end_.upper_bound(time);
    if (next != by_end_.end() && time >= next->second->first.owner.period) return *next->second;
    Entry& entry = EntryOf(ActivityOwner::Period(calendar_->StartOf(time)));
    by_end_[calendar_->EndOf(time)] = &entry;
    return entry;
  }

  const Batch& batch_;
  const Meta& meta_;
  std::optional<Calendar> calendar_;
  std::map<ActivityOwner, Entry> entries_;
  Entry* open_;
  std::map<Time, Entry*> by_end_;
};

// The middle of the row's events, as far as they lie in an interval that runs from after `since`
// up to `until`. A wrong date may have stretched them far beyond it.
Time MiddleOf(const ActivityRow& row, Time since, Time until) {
  if (row.last_time == kNoTime) return until;
  const Time last = std::min(row.last_time, until);
  return std::midpoint(std::min(last, std::max(row.first_time, since + 1)), last);
}

}  // namespace

absl::StatusOr<ActivityDraft> ActivityDraft::Of(Session& session, const Meta& meta,
                                                const Batch& batch, bool replace) {
  ActivityDraft draft;
  draft.replaces_ = replace;
  std::optional<Calendar> calendar;
  if (meta.snapshot_every == kNoTime) {
    ASSIGN_OR_RETURN(const auto last, storage::ReadSnapshots(session.sql(), 1));
    if (last.empty()) return draft;
  } else if (!replace) {
    ASSIGN_OR_RETURN(calendar, CalendarOf(meta));
  }
  ActivitySorter sorter(batch, meta, calendar);
  for (const Event& event : batch.events()) {
    if (event.action != Action::kAdd || event.source == event.target) continue;
    if (event.counted_before && !replace) {
      ++draft.counted_before_;
    } else if (calendar && event.time != kNoTime && event.time < meta.periods_from) {
      ++draft.too_old_;
    } else {
      sorter.Add(event);
    }
  }
  for (const auto& [owner, entry] : sorter.entries()) {
    if (entry.second.empty() && !replace) continue;
    draft.rows_.emplace_back(
        entry.first,
        entry.second.Pack(replace ? kLeastEventsInDump : INT64_MIN).SerializeAsString());
    draft.rows_.back().first.dump = replace ? 1 : 0;
  }
  return draft;
}

void ActivityDraft::Extend(ActivityDraft&& piece) {
  replaces_ = true;
  for (auto& [row, edges] : piece.rows_) {
    row.dump = rows_.empty() ? 1 : 0;
    rows_.emplace_back(row, std::move(edges));
  }
  // The rows of a dump expire together.
  ActivityRow all;
  for (const auto& [row, edges] : rows_) {
    Cover(all, row.first_time);
    Cover(all, row.last_time);
  }
  for (auto& [row, edges] : rows_) {
    row.first_time = all.first_time;
    row.last_time = all.last_time;
  }
}

absl::Status ActivityDraft::Store(Session& session, Meta& meta, int64_t repeats, Time now) && {
  int64_t additions = counted_before_ + too_old_;
  for (const auto& [row, edges] : rows_) additions += row.additions;
  bool repeats_edges = false;
  for (auto& [row, edges] : rows_) {
    if (!row.owner.is_period() && !replaces_ && HasCalendar(meta)) {
      ASSIGN_OR_RETURN(const Calendar calendar, CalendarOf(meta));
      row.owner = ActivityOwner::Period(calendar.StartOf(now));
    }
    row.revision = meta.revision;
    // Which of them were repeats is not known, and only their share matters.
    row.repeats = additions == 0 ? 0 : repeats * row.additions / additions;
    if (row.dump != 0)
      RETURN_IF_ERROR(MergeActivityInto(session, storage::kOpenInterval, std::nullopt));
    RETURN_IF_ERROR(storage::AddActivityRow(session.sql(), row, edges));
    RETURN_IF_ERROR(CompactRows(session, meta, row.owner, false));
    if (meta.feed_seen == kSeenLog || row.repeats == 0) continue;
    ASSIGN_OR_RETURN(const auto own, storage::ReadActivityRows(session.sql(), row.owner));
    repeats_edges |= RepeatsEdges(own);
  }
  return ReviseFeed(session.sql(), replaces_, repeats_edges, meta);
}

absl::Status JoinActivityOfPeriod(Session& session, Time start) {
  return CompactRows(session, session.meta(), ActivityOwner::Period(start), true);
}

absl::Status FileIntervalsUnderPeriods(storage::Connection& sql, const Meta& meta) {
  ASSIGN_OR_RETURN(const Calendar calendar, CalendarOf(meta));
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> snapshots, storage::ReadSnapshots(sql));
  snapshots.push_back({.id = storage::kOpenInterval, .time = TimeOf(meta)});
  Time since = kNoTime;
  for (const storage::SnapshotRow& snapshot : snapshots) {
    if (snapshot.time == kNoTime) continue;
    ASSIGN_OR_RETURN(const std::vector<ActivityRow> rows,
                     storage::ReadActivityRows(sql, ActivityOwner::Interval(snapshot.id)));
    const bool has_dump =
        std::any_of(rows.begin(), rows.end(), [](const ActivityRow& row) { return row.dump != 0; });
    for (ActivityRow row : has_dump ? std::span<const ActivityRow>() : rows) {
      row.owner = ActivityOwner::Period(calendar.StartOf(MiddleOf(row, since, snapshot.time)));
      RETURN_IF_ERROR(storage::RefileActivityRow(sql, row));
    }
    since = snapshot.time;
  }
  return absl::OkStatus();
}

absl::Status PrunePeriods(storage::Connection& sql, const Meta& meta) {
  return storage::DeletePeriodsOutside(sql, meta.periods_from,
                                       absl::ToUnixMicros(absl::Now()) + 366 * kDay);
}

absl::StatusOr<bool> HasActivity(Session& session) {
  return storage::HasActivityRows(session.sql());
}

absl::Status CloseOpenInterval(Session& session, int64_t snapshot) {
  return MergeActivityInto(session, storage::kOpenInterval, snapshot);
}

absl::Status MergeActivityInto(Session& session, int64_t snapshot, std::optional<int64_t> into) {
  ASSIGN_OR_RETURN(const std::vector<ActivityRow> rows,
                   storage::ReadActivityRows(session.sql(), ActivityOwner::Interval(snapshot)));
  if (into) {
    ASSIGN_OR_RETURN(const std::vector<ActivityRow> later,
                     storage::ReadActivityRows(session.sql(), ActivityOwner::Interval(*into)));
    // A dump stands for all of its interval.
    if (std::any_of(later.begin(), later.end(),
                    [](const ActivityRow& row) { return row.dump != 0; }))
      into.reset();
  }
  for (ActivityRow row : rows) {
    if (into) row.owner = ActivityOwner::Interval(*into);
    RETURN_IF_ERROR(into ? storage::RefileActivityRow(session.sql(), row)
                         : storage::DeleteActivityRow(session.sql(), row.id));
  }
  return into ? CompactRows(session, session.meta(), ActivityOwner::Interval(*into), true)
              : absl::OkStatus();
}

absl::Status LoadActivity(storage::Connection& sql, const ActivityRow& row, Names& names,
                          Activity& into) {
  ASSIGN_OR_RETURN(const stored::Activity packed, ReadPacked(sql, row));
  return Unpack(packed, row.first_time, row.last_time, names, into)
             ? absl::OkStatus()
             : sql.Damaged(kUnparsedActivity);
}

absl::Status ForEachActiveKind(storage::Connection& sql, absl::FunctionRef<void(uint32_t)> visit) {
  ASSIGN_OR_RETURN(const std::vector<ActivityRow> rows, storage::ReadActivityRows(sql));
  for (const ActivityRow& row : rows) {
    ASSIGN_OR_RETURN(const stored::Activity packed, ReadPacked(sql, row));
    for (const uint32_t kind : packed.kinds()) visit(kind);
  }
  return absl::OkStatus();
}

absl::Status CheckActivity(storage::Connection& sql) {
  ASSIGN_OR_RETURN(const std::vector<ActivityRow> rows, storage::ReadActivityRows(sql));
  for (const ActivityRow& row : rows)
    RETURN_IF_ERROR(storage::ReadActivityEdges(sql, row.id).status());
  return absl::OkStatus();
}

absl::StatusOr<bool> CopyActivity(storage::Connection& from, storage::Connection& to) {
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> snapshots, storage::ReadSnapshots(to));
  absl::flat_hash_set<int64_t> owners = {storage::kOpenInterval, storage::kNoInterval};
  for (const storage::SnapshotRow& snapshot : snapshots) owners.insert(snapshot.id);
  bool whole = true;
  ASSIGN_OR_RETURN(const std::vector<ActivityRow> rows,
                   storage::ReadSoundActivityRows(from, whole));
  for (const ActivityRow& row : rows) {
    if (!owners.contains(row.owner.snapshot)) continue;
    const absl::StatusOr<std::string> edges = storage::ReadActivityEdges(from, row.id);
    if (!absl::IsDataLoss(edges.status())) RETURN_IF_ERROR(edges.status());
    whole &= edges.ok();
    if (edges.ok()) RETURN_IF_ERROR(storage::AddActivityRow(to, row, *edges));
  }
  return whole;
}

}  // namespace roledb

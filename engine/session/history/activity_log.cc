#include "engine/session/history/activity_log.h"

#include <map>

#include "engine/session/settings.h"
#include "storage/rows/snapshot_rows.h"

namespace roledb {
namespace {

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
  ActivityRow joined = {.snapshot = rows[0].snapshot};
  for (const ActivityRow& row : rows) {
    RETURN_IF_ERROR(LoadActivity(session.sql(), row, names, activity));
    RETURN_IF_ERROR(storage::DeleteActivityRow(session.sql(), row.id));
    Cover(joined, row.first_time);
    Cover(joined, row.last_time);
    joined.additions += row.additions;
    joined.repeats += row.repeats;
    joined.dump |= row.dump;
  }
  return storage::AddActivityRow(session.sql(), joined, activity.Pack().SerializeAsString());
}

// Drops what has expired, and joins the last rows: `all` that may be, or those of like size.
absl::Status CompactInterval(Session& session, const Meta& meta, int64_t snapshot, bool all) {
  constexpr size_t kJoinedAtOnce = 8;
  ASSIGN_OR_RETURN(std::vector<ActivityRow> rows,
                   storage::ReadActivityRows(session.sql(), snapshot));
  const Time span = ActivitySpan(meta);
  Time latest = kNoTime;
  for (const ActivityRow& row : rows)
    latest = std::max(latest, std::min(row.last_time, TimeOf(meta)));
  std::vector<ActivityRow> kept;
  for (const ActivityRow& row : rows) {
    if (span == kNoTime || latest == kNoTime || row.last_time == kNoTime ||
        row.last_time > latest - span) {
      kept.push_back(row);
    } else {
      RETURN_IF_ERROR(storage::DeleteActivityRow(session.sql(), row.id));
    }
  }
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

// Reads further back until `snapshots`, the last few, begin before `time` or are all that there
// are. A late event is seldom very late, and reading all for each period would take quadratic time.
absl::Status ReachBack(Session& session, Time time, std::vector<storage::SnapshotRow>& snapshots,
                       int64_t& asked_for) {
  while (std::ssize(snapshots) == asked_for && snapshots[0].time >= time) {
    asked_for *= 2;
    ASSIGN_OR_RETURN(snapshots, storage::ReadSnapshots(session.sql(), asked_for));
  }
  return absl::OkStatus();
}

// The interval that a late event belongs to: the first that reaches into its period. Nothing if it
// is from before them all.
std::optional<int64_t> IntervalAt(std::span<const storage::SnapshotRow> snapshots, Time start,
                                  Time length) {
  for (const storage::SnapshotRow& snapshot : snapshots) {
    if (snapshot.time < start) continue;
    if (&snapshot == snapshots.data() && snapshot.time >= start + length) return std::nullopt;
    return snapshot.id;
  }
  return storage::kOpenInterval;
}

}  // namespace

absl::StatusOr<ActivityDraft> ActivityDraft::Of(Session& session, const Meta& meta,
                                                const Batch& batch, bool replace) {
  ActivityDraft draft;
  const Time length = meta.snapshot_every;
  int64_t asked_for = 1;
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> snapshots,
                   storage::ReadSnapshots(session.sql(), asked_for));
  if (snapshots.empty() && length == kNoTime) return draft;
  const bool cuts = length != kNoTime && !replace && !snapshots.empty() && TimeOf(meta) != kNoTime;
  const Time open_since = cuts ? RoundDown(TimeOf(meta) + 1, length) : kNoTime;
  std::map<int64_t, std::pair<ActivityRow, Activity>> intervals;
  const auto interval = [&](int64_t snapshot) {
    return &intervals
                .try_emplace(snapshot, ActivityRow{.snapshot = snapshot},
                             Activity(batch.names(), meta.directed != 0))
                .first->second;
  };
  auto* const open = interval(storage::kOpenInterval);
  open->first.dump = replace ? 1 : 0;
  absl::flat_hash_map<Time, std::optional<int64_t>> late;  // By the start of a period.
  for (const Event& event : batch.events()) {
    if (event.action != Action::kAdd || event.source == event.target) continue;
    if (event.counted_before && !replace) {
      ++draft.counted_before_;
      continue;
    }
    auto* into = open;
    if (event.time != kNoTime && event.time < open_since) {
      const auto [entry, fresh] = late.try_emplace(RoundDown(event.time, length));
      if (fresh) {
        RETURN_IF_ERROR(ReachBack(session, entry->first, snapshots, asked_for));
        entry->second = IntervalAt(snapshots, entry->first, length);
      }
      const std::optional<int64_t> snapshot = entry->second;
      if (!snapshot) continue;
      into = interval(*snapshot);
    }
    ++into->first.additions;
    Cover(into->first, event.time);
    into->second.Add({event.source, event.target, event.kind}, batch.CountOf(event));
  }
  for (const auto& [snapshot, entry] : intervals) {
    if (entry.second.empty() && !replace) continue;
    draft.rows_.emplace_back(
        entry.first,
        entry.second.Pack(replace ? kLeastEventsInDump : INT64_MIN).SerializeAsString());
  }
  return draft;
}

void ActivityDraft::Extend(ActivityDraft&& piece) {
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

absl::Status ActivityDraft::Store(Session& session, const Meta& meta, int64_t repeats) && {
  int64_t additions = counted_before_;
  for (const auto& [row, edges] : rows_) additions += row.additions;
  for (auto& [row, edges] : rows_) {
    // Which of them were repeats is not known, and only their share matters.
    row.repeats = additions == 0 ? 0 : repeats * row.additions / additions;
    if (row.dump != 0)
      RETURN_IF_ERROR(MergeActivityInto(session, storage::kOpenInterval, std::nullopt));
    RETURN_IF_ERROR(storage::AddActivityRow(session.sql(), row, edges));
    RETURN_IF_ERROR(CompactInterval(session, meta, row.snapshot, false));
  }
  return absl::OkStatus();
}

absl::StatusOr<bool> HasActivity(Session& session) {
  return storage::HasActivityRows(session.sql());
}

absl::Status CloseOpenInterval(Session& session, int64_t snapshot) {
  return MergeActivityInto(session, storage::kOpenInterval, snapshot);
}

absl::Status MergeActivityInto(Session& session, int64_t snapshot, std::optional<int64_t> into) {
  ASSIGN_OR_RETURN(const std::vector<ActivityRow> rows,
                   storage::ReadActivityRows(session.sql(), snapshot));
  if (into) {
    ASSIGN_OR_RETURN(const std::vector<ActivityRow> later,
                     storage::ReadActivityRows(session.sql(), into));
    // A dump stands for all of its interval.
    if (std::any_of(later.begin(), later.end(),
                    [](const ActivityRow& row) { return row.dump != 0; }))
      into.reset();
  }
  for (const ActivityRow& row : rows)
    RETURN_IF_ERROR(into ? storage::MoveActivityRow(session.sql(), row, *into)
                         : storage::DeleteActivityRow(session.sql(), row.id));
  return into ? CompactInterval(session, session.meta(), *into, true) : absl::OkStatus();
}

absl::Status LoadActivity(storage::Connection& sql, const ActivityRow& row, Names& names,
                          Activity& into) {
  ASSIGN_OR_RETURN(const stored::Activity packed, ReadPacked(sql, row));
  return Unpack(packed, names, into) ? absl::OkStatus() : sql.Damaged(kUnparsedActivity);
}

absl::Status ForEachActiveKind(storage::Connection& sql, absl::FunctionRef<void(uint32_t)> visit) {
  ASSIGN_OR_RETURN(const std::vector<ActivityRow> rows,
                   storage::ReadActivityRows(sql, std::nullopt));
  for (const ActivityRow& row : rows) {
    ASSIGN_OR_RETURN(const stored::Activity packed, ReadPacked(sql, row));
    for (const uint32_t kind : packed.kinds()) visit(kind);
  }
  return absl::OkStatus();
}

absl::Status CheckActivity(storage::Connection& sql) {
  ASSIGN_OR_RETURN(const std::vector<ActivityRow> rows,
                   storage::ReadActivityRows(sql, std::nullopt));
  for (const ActivityRow& row : rows)
    RETURN_IF_ERROR(storage::ReadActivityEdges(sql, row.id).status());
  return absl::OkStatus();
}

absl::StatusOr<bool> CopyActivity(storage::Connection& from, storage::Connection& to) {
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> snapshots, storage::ReadSnapshots(to));
  snapshots.push_back({.id = storage::kOpenInterval});
  const auto copy = [&](int64_t snapshot) -> absl::Status {
    ASSIGN_OR_RETURN(const std::vector<ActivityRow> rows,
                     storage::ReadActivityRows(from, snapshot));
    for (const ActivityRow& row : rows) {
      ASSIGN_OR_RETURN(const std::string edges, storage::ReadActivityEdges(from, row.id));
      RETURN_IF_ERROR(storage::AddActivityRow(to, row, edges));
    }
    return absl::OkStatus();
  };
  bool whole = true;
  for (const storage::SnapshotRow& snapshot : snapshots) {
    const absl::Status status = copy(snapshot.id);
    if (!absl::IsDataLoss(status)) RETURN_IF_ERROR(status);
    whole &= status.ok();
  }
  return whole;
}

}  // namespace roledb

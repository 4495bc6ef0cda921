#include "engine/session/upkeep/version3.h"

#include "absl/strings/match.h"
#include "engine/session/history/activity_log.h"
#include "engine/session/history/alert_log.h"
#include "engine/session/history/feed.h"
#include "engine/session/settings.h"
#include "storage/rows/edge_rows.h"
#include "storage/rows/side_rows.h"
#include "storage/rows/snapshot_rows.h"

namespace roledb {
namespace {

using SnapshotRows = std::span<const storage::SnapshotRow>;

// Format 2 counted no events by day, so each edge stands for one, on the day when it was last seen.
absl::Status SeedClock(storage::Connection& sql, Meta& meta) {
  if (meta.latest_time == kNoTime) return absl::OkStatus();
  EventClock days;
  RETURN_IF_ERROR(storage::ScanEdges(sql, [&](const storage::EdgeRow& edge) {
    if (edge.last_seen != kNoTime && edge.last_seen < meta.latest_time)
      days.Observe(edge.last_seen, meta.latest_time);
    return absl::OkStatus();
  }));
  days.Observe(meta.latest_time, meta.latest_time);
  meta.clock_days = days.PackDays();
  return absl::OkStatus();
}

// Gives each row the revision by which all of its events had come. Returns how many of the oldest
// snapshots have no activity before them.
absl::StatusOr<size_t> DateActivity(storage::Connection& sql, SnapshotRows snapshots,
                                    const Meta& meta) {
  ASSIGN_OR_RETURN(std::vector<storage::ActivityRow> rows, storage::ReadActivityRows(sql));
  size_t unrecorded = snapshots.size() + 1;
  for (storage::ActivityRow& row : rows) {
    const auto owner = std::find_if(snapshots.begin(), snapshots.end(), [&](const auto& snapshot) {
      return snapshot.id == row.owner.snapshot;
    });
    unrecorded = std::min<size_t>(unrecorded, owner - snapshots.begin());
    row.revision = owner != snapshots.end() ? owner->revision : meta.revision;
    RETURN_IF_ERROR(storage::RefileActivityRow(sql, row));
  }
  return unrecorded;
}

// Format 2 knew an acceptance only by the last snapshot before it. The next one is still in the
// period that was open then.
absl::Status DateAcceptances(storage::Connection& sql, SnapshotRows snapshots, const Meta& meta) {
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                   storage::ReadModel(sql, "alerts", "policy"));
  stored::AlertPolicy policy;
  if (!bytes || !policy.ParseFromString(*bytes)) return absl::OkStatus();
  for (const auto& entry : policy.accepted()) {
    const auto next = std::find_if(snapshots.begin(), snapshots.end(), [&](const auto& snapshot) {
      return snapshot.id > entry.second;
    });
    const Time time = next != snapshots.end() ? next->time : TimeOf(meta);
    if (time != kNoTime) (*policy.mutable_accepted_time())[entry.first] = time;
  }
  return storage::PutModel(sql, "alerts", "policy", policy.SerializeAsString());
}

// The log of alerts begins where the last nightly report ended. Without one, it begins with the
// last period that has ended, as a first report did.
absl::Status BeginAlertLog(storage::Connection& sql, SnapshotRows snapshots, const Meta& meta) {
  if (snapshots.empty()) return absl::OkStatus();
  const auto report = std::find_if(snapshots.rbegin(), snapshots.rend(), [](const auto& snapshot) {
    return snapshot.automatic != 0 && absl::StartsWith(snapshot.name, "nightly-");
  });
  stored::Judged judged;
  judged.set_reported_before(report != snapshots.rend());
  judged.set_revision(judged.reported_before() ? report->revision : meta.revision);
  const int64_t before_last = snapshots.size() > 1 ? snapshots[snapshots.size() - 2].id : 0;
  *judged.mutable_moment() =
      StoredMoment(judged.reported_before() ? Moment{report->time, report->id}
                                            : Moment{snapshots.back().time, before_last});
  return WriteJudgedAtMigration(sql, judged);
}

absl::Status ConvertPeriods(storage::Connection& sql, Meta& meta) {
  ASSIGN_OR_RETURN(const std::vector<storage::SnapshotRow> snapshots, storage::ReadSnapshots(sql));
  RETURN_IF_ERROR(BeginAlertLog(sql, snapshots, meta));
  ASSIGN_OR_RETURN(const size_t unrecorded, DateActivity(sql, snapshots, meta));
  if (HasCalendar(meta)) RETURN_IF_ERROR(FileIntervalsUnderPeriods(sql, meta));
  if (unrecorded > 1) meta.feed_seen = kSeenSnapshotsOnly;
  RETURN_IF_ERROR(ReviseFeed(sql, false, true, meta));
  return DateAcceptances(sql, snapshots, meta);
}

}  // namespace

absl::Status FinishVersion3(storage::Connection& sql) {
  // The step from format 1 has written its settings as today's format has them.
  absl::StatusOr<Meta> meta = storage::ReadSettings(sql);
  if (absl::IsDataLoss(meta.status())) meta = storage::ReadSettingsOfVersion(sql, 2);
  RETURN_IF_ERROR(meta.status());
  if (meta->revision == 0) return absl::OkStatus();
  meta->input_revision = meta->events > 0 ? meta->revision : 0;
  for (const auto step : {SeedClock, ConvertPeriods}) {
    if (const absl::Status status = step(sql, *meta); !absl::IsDataLoss(status))
      RETURN_IF_ERROR(status);
  }
  return storage::WriteSettings(sql, *meta);
}

}  // namespace roledb

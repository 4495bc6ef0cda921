#include "engine/session/history/snapshots.h"

#include "absl/time/clock.h"
#include "engine/base/text.h"
#include "engine/session/history/activity_log.h"
#include "engine/session/history/alert_log.h"
#include "engine/session/settings.h"
#include "storage/rows/node_rows.h"

namespace roledb {
namespace {

// Makes the snapshot lead past those that follow it in `rows`.
absl::Status JoinSnapshots(storage::Connection& sql, std::span<storage::SnapshotRow> rows,
                           bool packed) {
  ASSIGN_OR_RETURN(const SnapshotChanges net, NetChanges(sql, rows));
  return storage::PutChanges(sql, rows[0], net, packed);
}

// Whether event time took it, at the end of a period.
bool WasCut(const storage::SnapshotRow& row) {
  return row.automatic != 0 && row.time != kNoTime && (row.time + 1) % kSecond == 0;
}

// The periods of event time are kept as far back as the oldest snapshot that one of them ended
// with. Other snapshots keep none, or one that a user has named would keep all for good.
Time StartOfPeriodsKept(std::span<const storage::SnapshotRow> rows,
                        const std::vector<bool>& to_delete, const Meta& meta) {
  Time start = meta.periods_from;
  for (size_t place = 0; place < rows.size(); ++place) {
    if (meta.snapshot_every != kNoTime && !WasCut(rows[place])) continue;
    if (!to_delete[place]) break;
    // After a wrong date, a snapshot may be from later than the present.
    if (rows[place].time != kNoTime && rows[place].time <= TimeOf(meta))
      start = std::max(start, rows[place].time + 1);
  }
  return start;
}

}  // namespace

absl::StatusOr<v1::Snapshot> AddSnapshot(Session& session, const std::string& name, bool automatic,
                                         Time time) {
  ROLEDB_ASSERT(session.file().InWrite());
  RETURN_IF_ERROR(CheckName(name));
  if (name == "now") return absl::InvalidArgumentError("\"now\" is the name of the present graph");
  ASSIGN_OR_RETURN(const bool taken, storage::HasSnapshot(session.sql(), name));
  if (taken)
    return absl::AlreadyExistsError(
        absl::StrCat(session.name(), " already has a snapshot ", Quoted(name)));
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> last,
                   storage::ReadSnapshots(session.sql(), 1));
  if (!last.empty()) RETURN_IF_ERROR(JoinSnapshots(session.sql(), last, true));
  const storage::Meta& meta = session.meta();
  storage::SnapshotRow row = {
      0,    name,          automatic ? 1 : 0, absl::ToUnixMicros(absl::Now()),
      time, meta.revision, meta.nodes,        meta.edges};
  RETURN_IF_ERROR(storage::PutSnapshot(session.sql(), row));
  RETURN_IF_ERROR(CloseOpenInterval(session, row.id));
  return SnapshotMessage(row);
}

absl::Status RecordFlips(storage::Connection& sql, storage::SnapshotRow& last,
                         std::span<const NumberedFlip> flips) {
  for (const auto& [edge, tier] : flips)
    RETURN_IF_ERROR(storage::ToggleChange(sql, last, {edge.source, edge.target, edge.kind, tier}));
  return storage::PutSnapshot(sql, last);
}

absl::Status RecordLastFlips(storage::Connection& sql, storage::SnapshotRow& last,
                             std::span<const NumberedFlip> flips) {
  ASSIGN_OR_RETURN(const SnapshotChanges before, storage::ReadChanges(sql, last));
  SnapshotChanges more;
  more.reserve(flips.size());
  for (const auto& [edge, tier] : flips)
    more.push_back({edge.source, edge.target, edge.kind, tier});
  SnapshotChanges net;
  std::set_symmetric_difference(before.begin(), before.end(), more.begin(), more.end(),
                                std::back_inserter(net));
  return storage::PutChanges(sql, last, net, true);
}

absl::Status RemoveSnapshots(Session& session, const std::vector<bool>& to_delete) {
  ROLEDB_ASSERT(session.file().InWrite());
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> rows, storage::ReadSnapshots(session.sql()));
  // A snapshot that stays must now lead to the next one that does.
  for (size_t place = 0, next = 0; place < rows.size(); place = next) {
    for (next = place + 1; next < rows.size() && to_delete[next];) ++next;
    if (to_delete[place] || next == place + 1) continue;
    RETURN_IF_ERROR(JoinSnapshots(session.sql(), std::span(rows).subspan(place, next - place),
                                  next < rows.size()));
  }
  const storage::SnapshotRow* first_kept = nullptr;
  for (size_t place = 0; place < rows.size(); ++place) {
    if (!to_delete[place]) {
      if (first_kept == nullptr) first_kept = &rows[place];
      continue;
    }
    const int64_t next = place + 1 < rows.size() ? rows[place + 1].id : storage::kOpenInterval;
    // Its events are now of the next period, unless nothing is left before them.
    RETURN_IF_ERROR(MergeActivityInto(session, rows[place].id,
                                      first_kept != nullptr ? std::optional(next) : std::nullopt));
    RETURN_IF_ERROR(storage::DeleteSnapshot(session.sql(), rows[place].id));
  }
  Meta meta = session.meta();
  meta.periods_from = StartOfPeriodsKept(rows, to_delete, meta);
  RETURN_IF_ERROR(session.Publish(meta));
  RETURN_IF_ERROR(PrunePeriods(session.sql(), meta));
  RETURN_IF_ERROR(PruneAlertLog(session));
  return storage::ForgetFormerNames(session.sql(),
                                    first_kept != nullptr ? first_kept->revision : INT64_MAX);
}

}  // namespace roledb

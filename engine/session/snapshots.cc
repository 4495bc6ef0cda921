#include "engine/session/snapshots.h"

#include "absl/time/clock.h"
#include "engine/base/errors.h"
#include "engine/base/suggestion.h"
#include "engine/base/text.h"
#include "engine/session/activity_log.h"
#include "engine/session/load.h"
#include "engine/session/settings.h"

namespace roledb {
namespace {

v1::Snapshot SnapshotMessage(const storage::SnapshotRow& row) {
  v1::Snapshot snapshot;
  snapshot.set_name(row.name);
  snapshot.set_automatic(row.automatic != 0);
  snapshot.set_created_micros(row.created);
  if (row.time != storage::kUnset) snapshot.set_time_micros(row.time);
  snapshot.set_revision(row.revision);
  snapshot.set_nodes(row.nodes);
  snapshot.set_edges(row.edges);
  snapshot.set_changes(row.changes);
  return snapshot;
}

}  // namespace

absl::StatusOr<v1::Snapshot> AddSnapshot(Session& session, const std::string& name,
                                         bool automatic) {
  ROLEDB_ASSERT(session.file().InWrite());
  RETURN_IF_ERROR(CheckName(name));
  if (name == "now") return absl::InvalidArgumentError("\"now\" is the name of the present graph");
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  if (snapshots.Find(name).ok())
    return absl::AlreadyExistsError(
        absl::StrCat(session.name(), " already has a snapshot ", Quoted(name)));
  const storage::Meta& meta = session.meta();
  storage::SnapshotRow row = {0,
                              name,
                              automatic ? 1 : 0,
                              absl::ToUnixMicros(absl::Now()),
                              TimeOf(meta),
                              meta.revision,
                              meta.nodes,
                              meta.edges};
  RETURN_IF_ERROR(storage::PutSnapshot(session.sql(), row));
  RETURN_IF_ERROR(CloseStretch(session, row.id));
  return SnapshotMessage(row);
}

absl::Status RecordChange(storage::Connection& sql, const Graph& graph, const GraphChange& change) {
  if (!change.ChangesStructure()) return absl::OkStatus();
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> last, storage::ReadSnapshots(sql, 1));
  if (last.empty()) return absl::OkStatus();
  return ToggleFlips(sql, last[0], FlipsOf(change, graph));
}

absl::StatusOr<std::vector<Flip>> ReadFlips(storage::Connection& sql,
                                            const storage::SnapshotRow& row) {
  std::vector<Flip> flips;
  RETURN_IF_ERROR(storage::ScanChanges(sql, row, [&](const storage::ChangeRow& change) {
    flips.push_back({std::string(change.source), std::string(change.target),
                     static_cast<Kind>(change.kind), static_cast<Tier>(change.tier)});
  }));
  if (std::is_sorted(flips.begin(), flips.end())) return flips;
  return sql.Damaged("the changes of a snapshot are out of order");
}

absl::Status ToggleFlips(storage::Connection& sql, storage::SnapshotRow& row,
                         std::span<const Flip> flips) {
  for (const Flip& flip : flips)
    RETURN_IF_ERROR(
        storage::ToggleChange(sql, row, {flip.source, flip.target, flip.kind, flip.tier}));
  return storage::PutSnapshot(sql, row);
}

bool EndsPeriod(const Meta& meta, Time time, Time next) {
  const Time length = meta.snapshot_every;
  if (length == kNoTime || time == kNoTime || next == kNoTime) return true;
  return RoundDown(time, length) != RoundDown(next, length);
}

absl::Status RemoveSnapshots(Session& session, const std::vector<bool>& doomed) {
  ROLEDB_ASSERT(session.file().InWrite());
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> rows, storage::ReadSnapshots(session.sql()));
  const auto within_period = [&](size_t place) {
    return !EndsPeriod(session.meta(), rows[place].time,
                       place + 1 < rows.size() ? rows[place + 1].time : TimeOf(session.meta()));
  };
  storage::SnapshotRow* last_kept = nullptr;
  for (size_t place = 0; place < rows.size(); ++place) {
    if (!doomed[place]) {
      last_kept = &rows[place];
      continue;
    }
    // The snapshot before it must now lead to the one after it.
    if (last_kept != nullptr) {
      ASSIGN_OR_RETURN(const std::vector<Flip> flips, ReadFlips(session.sql(), rows[place]));
      RETURN_IF_ERROR(ToggleFlips(session.sql(), *last_kept, flips));
    }
    const int64_t next = place + 1 < rows.size() ? rows[place + 1].id : storage::kOpenStretch;
    // Its events are now of the next period, unless nothing is left before them.
    RETURN_IF_ERROR(BequeathStretch(
        session, rows[place].id,
        last_kept != nullptr || within_period(place) ? std::optional(next) : std::nullopt));
    RETURN_IF_ERROR(storage::DeleteSnapshot(session.sql(), rows[place].id));
  }
  return absl::OkStatus();
}

v1::Snapshot SnapshotHistory::Describe(size_t place) const { return SnapshotMessage(rows_[place]); }

absl::StatusOr<SnapshotHistory> SnapshotHistory::Read(Session& session) {
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> rows, storage::ReadSnapshots(session.sql()));
  return SnapshotHistory(session, std::move(rows));
}

absl::StatusOr<size_t> SnapshotHistory::Find(const std::string& name) const {
  if (name.empty() || name == "now") return now();
  for (size_t place = 0; place < rows_.size(); ++place) {
    if (rows_[place].name == name) return place;
  }
  Suggestion suggestion(name);
  for (const storage::SnapshotRow& row : rows_) suggestion.Consider(row.name);
  const std::string hint = suggestion.Text();
  return UnknownName(absl::StrCat("no snapshot ", Quoted(name), " in ", session_->name(),
                                  hint.empty() ? " (`snapshot --list` lists them)" : hint));
}

absl::StatusOr<std::vector<Flip>> SnapshotHistory::Between(size_t a, size_t b) const {
  std::vector<Flip> net;
  for (size_t place = std::min(a, b); place < std::max(a, b); ++place) {
    ASSIGN_OR_RETURN(std::vector<Flip> flips, ReadFlips(session_->sql(), rows_[place]));
    std::vector<Flip> merged;
    std::set_symmetric_difference(std::make_move_iterator(net.begin()),
                                  std::make_move_iterator(net.end()),
                                  std::make_move_iterator(flips.begin()),
                                  std::make_move_iterator(flips.end()), std::back_inserter(merged));
    net = std::move(merged);
  }
  return net;
}

absl::StatusOr<std::vector<NodeId>> SnapshotHistory::Move(Graph& graph, std::span<const Flip> flips,
                                                          size_t place) const {
  std::optional<std::vector<NodeId>> touched = ApplyFlips(flips, graph);
  const auto size = place == now() ? std::pair(session_->meta().nodes, session_->meta().edges)
                                   : std::pair(rows_[place].nodes, rows_[place].edges);
  if (!touched || size != std::pair<int64_t, int64_t>(graph.names().size(), graph.edge_count()))
    return session_->sql().Damaged("the snapshots do not fit the graph");
  return *std::move(touched);
}

absl::StatusOr<Graph> SnapshotHistory::LoadPresent() const {
  ASSIGN_OR_RETURN(const std::unique_ptr<LabeledGraph> whole, LoadGraph(*session_));
  return std::move(whole->graph);
}

}  // namespace roledb

#include "engine/session/history/snapshots.h"

#include "absl/time/clock.h"
#include "engine/base/errors.h"
#include "engine/base/suggestion.h"
#include "engine/base/text.h"
#include "engine/session/history/activity_log.h"
#include "engine/session/settings.h"
#include "engine/session/views/load.h"
#include "storage/rows/node_rows.h"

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

using Changes = std::vector<storage::ChangeRow>;

// Those that lead from the first of the snapshots past the last. Taking them by halves merges each
// change only a few times.
absl::StatusOr<Changes> NetChanges(storage::Connection& sql,
                                   std::span<const storage::SnapshotRow> rows) {
  if (rows.size() < 2) return rows.empty() ? Changes() : storage::ReadChanges(sql, rows[0]);
  ASSIGN_OR_RETURN(const Changes early, NetChanges(sql, rows.first(rows.size() / 2)));
  ASSIGN_OR_RETURN(const Changes late, NetChanges(sql, rows.subspan(rows.size() / 2)));
  Changes net;
  std::set_symmetric_difference(early.begin(), early.end(), late.begin(), late.end(),
                                std::back_inserter(net));
  return net;
}

// Makes the snapshot lead past those that follow it in `rows`.
absl::Status JoinSnapshots(storage::Connection& sql, std::span<storage::SnapshotRow> rows,
                           bool packed) {
  ASSIGN_OR_RETURN(const Changes net, NetChanges(sql, rows));
  return storage::PutChanges(sql, rows[0], net, packed);
}

absl::Status MisfitSnapshots(const storage::Connection& sql) {
  return sql.Damaged("the snapshots do not fit the graph");
}

}  // namespace

absl::StatusOr<v1::Snapshot> AddSnapshot(Session& session, const std::string& name,
                                         bool automatic) {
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
  storage::SnapshotRow row = {0,
                              name,
                              automatic ? 1 : 0,
                              absl::ToUnixMicros(absl::Now()),
                              TimeOf(meta),
                              meta.revision,
                              meta.nodes,
                              meta.edges};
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

bool EndsPeriod(const Meta& meta, Time time, Time next) {
  const Time length = meta.snapshot_every;
  if (length == kNoTime || time == kNoTime || next == kNoTime) return true;
  return RoundDown(time, length) != RoundDown(next, length);
}

absl::Status RemoveSnapshots(Session& session, const std::vector<bool>& to_delete) {
  ROLEDB_ASSERT(session.file().InWrite());
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> rows, storage::ReadSnapshots(session.sql()));
  const auto within_period = [&](size_t place) {
    return !EndsPeriod(session.meta(), rows[place].time,
                       place + 1 < rows.size() ? rows[place + 1].time : TimeOf(session.meta()));
  };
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
    RETURN_IF_ERROR(MergeActivityInto(
        session, rows[place].id,
        first_kept != nullptr || within_period(place) ? std::optional(next) : std::nullopt));
    RETURN_IF_ERROR(storage::DeleteSnapshot(session.sql(), rows[place].id));
  }
  return storage::ForgetFormerNames(session.sql(),
                                    first_kept != nullptr ? first_kept->revision : INT64_MAX);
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
  ASSIGN_OR_RETURN(const std::vector<NumberedFlip> net, FlipsBetween(a, b));
  ASSIGN_OR_RETURN(StoredGraph * stored, session_->graph());
  std::vector<Flip> flips;
  flips.reserve(net.size());
  for (const auto& [edge, tier] : net) {
    Flip& flip = flips.emplace_back(Flip{stored->NameOf(edge.source), "", edge.kind, tier});
    if (edge.source == edge.target) continue;
    flip.target = stored->NameOf(edge.target);
    if (!stored->scheme()->directed && flip.target < flip.source) flip.source.swap(flip.target);
  }
  RETURN_IF_ERROR(stored->status());
  std::sort(flips.begin(), flips.end());
  return flips;
}

absl::StatusOr<std::unique_ptr<PastGraph>> SnapshotHistory::OpenPresent() const {
  ASSIGN_OR_RETURN(StoredGraph * stored, session_->graph());
  return std::make_unique<PastGraph>(
      *stored, [stored](absl::string_view name) { return stored->FindFormer(name); },
      MisfitSnapshots(session_->sql()));
}

absl::StatusOr<FlipIndex> SnapshotHistory::FlipsAfter(size_t place) const {
  ASSIGN_OR_RETURN(std::vector<NumberedFlip> flips, FlipsBetween(place, place + 1));
  return FlipIndex(std::move(flips), session_->meta().directed != 0);
}

absl::StatusOr<std::vector<NumberedFlip>> SnapshotHistory::FlipsBetween(size_t a, size_t b) const {
  const auto [first, last] = std::minmax(a, b);
  ASSIGN_OR_RETURN(const Changes changes,
                   NetChanges(session_->sql(), std::span(rows_).subspan(first, last - first)));
  const Meta& meta = session_->meta();
  std::vector<NumberedFlip> flips;
  flips.reserve(changes.size());
  for (const auto [source, target, kind, tier] : changes) {
    if (std::max(source, target) >= meta.node_limit || tier > kMostSteps ||
        kind > (source == target ? meta.node_kinds : meta.edge_kinds)) {
      return MisfitSnapshots(session_->sql());
    }
    flips.push_back({{source, target, kind}, static_cast<Tier>(tier)});
  }
  return flips;
}

absl::StatusOr<std::vector<NodeId>> SnapshotHistory::Move(Graph& graph, std::span<const Flip> flips,
                                                          size_t place) const {
  std::optional<std::vector<NodeId>> touched = ApplyFlips(flips, graph);
  const auto size = place == now() ? std::pair(session_->meta().nodes, session_->meta().edges)
                                   : std::pair(rows_[place].nodes, rows_[place].edges);
  if (!touched || size != std::pair<int64_t, int64_t>(graph.names().size(), graph.edge_count()))
    return MisfitSnapshots(session_->sql());
  return *std::move(touched);
}

absl::StatusOr<Graph> SnapshotHistory::LoadPresent() const { return LoadGraph(*session_); }

}  // namespace roledb

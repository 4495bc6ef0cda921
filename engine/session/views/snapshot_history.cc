#include "engine/session/views/snapshot_history.h"

#include "absl/time/clock.h"
#include "engine/base/errors.h"
#include "engine/base/suggestion.h"
#include "engine/base/text.h"
#include "engine/session/settings.h"
#include "engine/session/views/load.h"

namespace roledb {
namespace {

absl::Status MisfitSnapshots(const storage::Connection& sql) {
  return sql.Damaged("the snapshots do not fit the graph");
}

}  // namespace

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

absl::StatusOr<SnapshotChanges> NetChanges(storage::Connection& sql,
                                           std::span<const storage::SnapshotRow> rows) {
  // Taking the snapshots by halves merges each change only a few times.
  if (rows.size() < 2) return rows.empty() ? SnapshotChanges() : storage::ReadChanges(sql, rows[0]);
  ASSIGN_OR_RETURN(const SnapshotChanges early, NetChanges(sql, rows.first(rows.size() / 2)));
  ASSIGN_OR_RETURN(const SnapshotChanges late, NetChanges(sql, rows.subspan(rows.size() / 2)));
  SnapshotChanges net;
  std::set_symmetric_difference(early.begin(), early.end(), late.begin(), late.end(),
                                std::back_inserter(net));
  return net;
}

v1::Snapshot SnapshotHistory::Describe(size_t place) const { return SnapshotMessage(rows_[place]); }

absl::StatusOr<SnapshotHistory> SnapshotHistory::Read(Session& session) {
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> rows, storage::ReadSnapshots(session.sql()));
  return SnapshotHistory(session, std::move(rows));
}

absl::StatusOr<size_t> SnapshotHistory::FindByName(const std::string& name) const {
  if (name.empty() || name == "now") return now();
  for (size_t place = 0; place < rows_.size(); ++place) {
    if (rows_[place].name == name) return place;
  }
  Suggestion suggestion(name);
  for (const storage::SnapshotRow& row : rows_) suggestion.Consider(row.name);
  const std::string hint = suggestion.Text();
  return UnknownName(absl::StrCat("no snapshot ", Quoted(name), " in ", session_->name(),
                                  hint.empty() ? Spelled(" ({ListSnapshots} lists them)") : hint));
}

std::optional<int64_t> SnapshotHistory::SecondsBetween(size_t earlier, size_t later) const {
  const Time present = TimeOf(session_->meta());
  const auto time_of = [&](size_t place) -> Time {
    if (present == kNoTime)
      return place == now() ? absl::ToUnixMicros(absl::Now()) : rows_[place].created;
    if (place == now()) return present;
    return rows_[place].time == storage::kUnset ? kNoTime : rows_[place].time;
  };
  if (time_of(earlier) == kNoTime || time_of(later) == kNoTime) return std::nullopt;
  return time_of(later) / kSecond - time_of(earlier) / kSecond;
}

std::optional<size_t> SnapshotHistory::SpanBefore(size_t place, int64_t seconds) const {
  std::optional<size_t> nearest;
  int64_t least_error = seconds / 2;
  for (size_t earlier = place; earlier-- > 0;) {
    const std::optional<int64_t> age = SecondsBetween(earlier, place);
    if (!age || std::abs(*age - seconds) > least_error) continue;
    nearest = earlier;
    least_error = std::abs(*age - seconds);
  }
  return nearest;
}

std::optional<int64_t> SnapshotHistory::SpanOf(const std::string& name_or_span) const {
  const std::optional<int64_t> seconds = ParseSpan(name_or_span);
  return seconds && !FindByName(name_or_span).ok() ? seconds : std::nullopt;
}

absl::StatusOr<size_t> SnapshotHistory::Find(const std::string& name_or_span) const {
  const std::optional<int64_t> seconds = SpanOf(name_or_span);
  if (!seconds) return FindByName(name_or_span);
  if (const std::optional<size_t> place = SpanBefore(now(), *seconds)) return *place;
  return UnknownName(absl::StrCat("no snapshot in ", session_->name(), " is from about ",
                                  Printable(name_or_span), " ago",
                                  TimeOf(session_->meta()) == kNoTime ? "" : ", by event time",
                                  Spelled(" ({ListSnapshots} lists them)")));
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
  ASSIGN_OR_RETURN(const SnapshotChanges changes,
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

#include "engine/store/snapshots.h"

#include "absl/time/clock.h"
#include "engine/errors.h"
#include "engine/store/load.h"
#include "engine/suggestion.h"
#include "engine/text.h"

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

absl::StatusOr<storage::SnapshotRow> AddSnapshot(Session& session, const std::string& name,
                                                 bool automatic) {
  RETURN_IF_ERROR(CheckName(name));
  if (name == "now") return absl::InvalidArgumentError("\"now\" is the name of the present graph");
  ASSIGN_OR_RETURN(const Past past, Past::Read(session));
  if (past.Find(name).ok())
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
  return row;
}

absl::Status RecordChange(storage::Connection& sql, const Graph& graph, const GraphChange& change) {
  if (!change.ChangesStructure()) return absl::OkStatus();
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> last, storage::ReadSnapshots(sql, 1));
  if (last.empty()) return absl::OkStatus();
  for (const auto* nodes : {&change.nodes_added, &change.nodes_removed}) {
    for (const NodeId node : *nodes)
      RETURN_IF_ERROR(storage::ToggleFlip(sql, last[0], graph.names()[node], ""));
  }
  for (const auto* edges : {&change.edges_added, &change.edges_removed}) {
    for (const Edge edge : *edges) {
      absl::string_view source = graph.names()[edge.source];
      absl::string_view target = graph.names()[edge.target];
      if (!graph.directed() && target < source) std::swap(source, target);
      RETURN_IF_ERROR(storage::ToggleFlip(sql, last[0], source, target));
    }
  }
  return storage::PutSnapshot(sql, last[0]);
}

absl::Status Change(Session& session, const v1::CreateSnapshotRequest& request,
                    v1::CreateSnapshotReply& reply) {
  ASSIGN_OR_RETURN(const storage::SnapshotRow row,
                   AddSnapshot(session, request.name(), request.automatic()));
  *reply.mutable_snapshot() = SnapshotMessage(row);
  return absl::OkStatus();
}

absl::Status Change(Session& session, const v1::DeleteSnapshotsRequest& request,
                    v1::DeleteSnapshotsReply& reply) {
  ASSIGN_OR_RETURN(const Past past, Past::Read(session));
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> rows, storage::ReadSnapshots(session.sql()));
  std::vector<bool> doomed(rows.size());
  for (const std::string& name : request.names()) {
    ASSIGN_OR_RETURN(const size_t place, past.Find(name));
    if (place == past.now()) return absl::InvalidArgumentError("the present graph is no snapshot");
    doomed[place] = true;
  }
  for (size_t place = rows.size(), kept = 0; request.has_keep() && place-- > 0;) {
    if (!doomed[place] && (rows[place].automatic != 0 || !request.only_automatic()))
      doomed[place] = ++kept > request.keep();
  }
  storage::SnapshotRow* heir = nullptr;
  for (size_t place = 0; place < rows.size(); ++place) {
    if (!doomed[place]) {
      heir = &rows[place];
      continue;
    }
    // The snapshot before it must now lead to the one after it.
    if (heir != nullptr) {
      ASSIGN_OR_RETURN(const std::vector<Flip> flips,
                       storage::ReadFlips(session.sql(), rows[place]));
      for (const auto& [source, target] : flips)
        RETURN_IF_ERROR(storage::ToggleFlip(session.sql(), *heir, source, target));
      RETURN_IF_ERROR(storage::PutSnapshot(session.sql(), *heir));
    }
    RETURN_IF_ERROR(storage::DeleteSnapshot(session.sql(), rows[place].id));
    reply.add_deleted(rows[place].name);
  }
  return absl::OkStatus();
}

absl::Status Answer(Session& session, const v1::ListSnapshotsRequest& /*request*/, Work& /*work*/,
                    v1::ListSnapshotsReply& reply) {
  ASSIGN_OR_RETURN(const std::vector<storage::SnapshotRow> rows,
                   storage::ReadSnapshots(session.sql()));
  for (const storage::SnapshotRow& row : rows) *reply.add_snapshots() = SnapshotMessage(row);
  return absl::OkStatus();
}

absl::StatusOr<Past> Past::Read(Session& session) {
  ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> rows, storage::ReadSnapshots(session.sql()));
  return Past(session, std::move(rows));
}

absl::StatusOr<size_t> Past::Find(const std::string& name) const {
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

absl::StatusOr<std::vector<Flip>> Past::Between(size_t a, size_t b) const {
  std::vector<Flip> net;
  for (size_t place = std::min(a, b); place < std::max(a, b); ++place) {
    ASSIGN_OR_RETURN(std::vector<Flip> flips, storage::ReadFlips(session_->sql(), rows_[place]));
    std::vector<Flip> merged;
    std::set_symmetric_difference(std::make_move_iterator(net.begin()),
                                  std::make_move_iterator(net.end()),
                                  std::make_move_iterator(flips.begin()),
                                  std::make_move_iterator(flips.end()), std::back_inserter(merged));
    net = std::move(merged);
  }
  return net;
}

absl::StatusOr<std::vector<NodeId>> Past::Move(Graph& graph, std::span<const Flip> flips,
                                               size_t place) const {
  const auto damaged = [&] {
    return session_->sql().Damaged("the snapshots do not fit the graph");
  };
  GraphChange change;
  for (const auto& [name, other] : flips) {
    if (!other.empty()) continue;
    const NodeId node = graph.names().Find(name);
    node == kNoNode ? change.nodes_added.push_back(graph.AddNode(name))
                    : change.nodes_removed.push_back(node);
  }
  for (const auto& [source, target] : flips) {
    if (target.empty()) continue;
    const Edge edge = graph.Between(graph.names().Find(source), graph.names().Find(target));
    if (edge.source == kNoNode || edge.target == kNoNode) return damaged();
    (graph.Has(edge) ? change.edges_removed : change.edges_added).push_back(edge);
  }
  for (auto* edges : {&change.edges_added, &change.edges_removed})
    std::sort(edges->begin(), edges->end());
  graph.RemoveEdges(change.edges_removed);
  graph.AddEdges(change.edges_added);
  for (const NodeId node : change.nodes_removed) {
    if (graph.Degree(node) > 0) return damaged();
  }
  std::vector<NodeId> touched = FinishChange(change, graph);
  const auto size = place == now() ? std::pair(session_->meta().nodes, session_->meta().edges)
                                   : std::pair(rows_[place].nodes, rows_[place].edges);
  if (size != std::pair<int64_t, int64_t>(graph.names().size(), graph.edge_count()))
    return damaged();
  return touched;
}

absl::StatusOr<std::unique_ptr<LabeledGraph>> Past::Load(size_t place) const {
  ASSIGN_OR_RETURN(std::unique_ptr<LabeledGraph> whole,
                   LoadGraph(session_->sql(), session_->meta()));
  ASSIGN_OR_RETURN(const std::vector<Flip> flips, Between(place, now()));
  RETURN_IF_ERROR(Move(whole->graph, flips, place).status());
  whole->timeline = {};
  return whole;
}

}  // namespace roledb

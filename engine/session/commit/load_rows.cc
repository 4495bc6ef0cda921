#include "engine/session/commit/load_rows.h"

#include "engine/session/commit/edge_weights.h"
#include "engine/session/views/kinds.h"
#include "engine/session/views/load.h"
#include "storage/rows/edge_rows.h"

namespace roledb {
namespace {

static_assert(kAnyKind == storage::kEveryKind);

}  // namespace

absl::StatusOr<std::unique_ptr<CommitWorkingSet>> LoadRows(storage::Connection& sql,
                                                           const Meta& meta,
                                                           std::shared_ptr<ChannelScheme> scheme) {
  if (scheme == nullptr) {
    ASSIGN_OR_RETURN(scheme, LoadScheme(sql, meta));
  }
  auto rows = std::make_unique<CommitWorkingSet>(std::move(scheme), meta);
  Graph& graph = rows->graph;
  uint64_t digest = 0;
  RETURN_IF_ERROR(LoadNodes(sql, meta, graph, &rows->timeline.nodes, digest));
  for (NodeId node = 0; node < graph.names().limit(); ++node)
    rows->numbers.push_back(graph.names().Has(node) ? node : kNoNode);
  RETURN_IF_ERROR(LoadNodeKinds(sql, graph, digest));
  std::vector<Edge> edges;
  RETURN_IF_ERROR(storage::ScanEdges(sql, [&](const storage::EdgeRow& row) {
    RETURN_IF_ERROR(AppendEdge(sql, graph, row, edges, digest));
    if (row.last_seen != kNoTime) rows->timeline.edges.Set(edges.back(), row.last_seen);
    return absl::OkStatus();
  }));
  RETURN_IF_ERROR(CheckDigest(sql, meta, digest));
  graph.AddEdges(edges);
  RETURN_IF_ERROR(LoadWeights(sql, meta, *rows));
  rows->stored_absent_weights = meta.absent_weights;
  return rows;
}

absl::Status LoadRemovals(storage::Connection& sql, const Meta& meta, CommitWorkingSet& into) {
  Times<NamedEdge> removals;
  RETURN_IF_ERROR(storage::ScanRemovals(sql, meta, [&](const storage::RemovalRow& row) {
    removals.Set({std::string(row.source), std::string(row.target), static_cast<Kind>(row.kind)},
                 row.time);
    return absl::OkStatus();
  }));
  into.stored_removals = removals;
  into.timeline.removals = std::move(removals);
  return absl::OkStatus();
}

}  // namespace roledb

#include "engine/session/load.h"

#include "engine/labels/label_codec.h"
#include "engine/session/edge_weights.h"
#include "engine/session/kinds.h"
#include "storage/graph_rows.h"
#include "storage/label_rows.h"

namespace roledb {
namespace {

static_assert(kAnyKind == storage::kEveryKind);

bool IsNode(const Graph& graph, int64_t id) {
  return id >= 0 && id < graph.names().limit() && graph.names().Has(id);
}

absl::Status LoadNodes(storage::Connection& sql, const storage::Meta& meta, LabeledGraph& into,
                       uint64_t& times_digest) {
  return storage::ScanNodes(sql, [&](const storage::NodeRow& row) {
    if (row.id < into.graph.names().limit() || row.id >= meta.node_limit || row.name.empty() ||
        into.graph.names().Find(row.name) != kNoNode) {
      return sql.Damaged(absl::StrCat("node ", row.id, " is not valid"));
    }
    into.graph.PlaceNode(row.id, row.name);
    if (row.last_seen != kNoTime) into.timeline.nodes.Restore(row.id, row.last_seen);
    times_digest += storage::TimeHash(row);
    return absl::OkStatus();
  });
}

}  // namespace

absl::StatusOr<std::unique_ptr<LabeledGraph>> LoadGraph(storage::Connection& sql,
                                                        const storage::Meta& meta) {
  ASSIGN_OR_RETURN(std::shared_ptr<ChannelScheme> scheme, LoadScheme(sql, meta));
  auto loaded = std::make_unique<LabeledGraph>(Graph(std::move(scheme)), meta.next_label);
  Graph& graph = loaded->graph;
  Timeline& timeline = loaded->timeline;
  timeline.window = meta.window;
  timeline.clock = {meta.latest_time, meta.second_latest_time};
  uint64_t times_digest = 0;
  RETURN_IF_ERROR(LoadNodes(sql, meta, *loaded, times_digest));
  uint64_t digest = 0;
  for (NodeId node = 0; node < graph.names().limit(); ++node) {
    if (graph.names().Has(node)) digest += storage::NodeHash(node, graph.names()[node]);
  }
  RETURN_IF_ERROR(LoadNodeKinds(sql, graph, digest));
  std::vector<Edge> edges;
  RETURN_IF_ERROR(storage::ScanEdges(sql, [&](const storage::EdgeRow& row) {
    const Edge edge = {static_cast<NodeId>(row.source), static_cast<NodeId>(row.target),
                       static_cast<Kind>(row.kind)};
    if (!IsNode(graph, row.source) || !IsNode(graph, row.target) || edge.source == edge.target ||
        row.kind < 0 || row.kind > meta.edge_kinds ||
        graph.Between(edge.source, edge.target, edge.kind) != edge ||
        (!edges.empty() && edge <= edges.back())) {
      return sql.Damaged(absl::StrCat("edge ", row.source, "-", row.target, " is not valid"));
    }
    edges.push_back(edge);
    digest += storage::EdgeHash(row.source, row.target, row.kind);
    if (row.last_seen != kNoTime) timeline.edges.Restore(edge, row.last_seen);
    times_digest += storage::TimeHash(row);
    return absl::OkStatus();
  }));
  if (static_cast<int64_t>(digest) != meta.digest) {
    return sql.Damaged("its nodes and edges fail their checksum");
  }
  if (static_cast<int64_t>(times_digest) != meta.times_digest)
    return sql.Damaged("the times of its nodes and edges fail their checksum");
  graph.AddEdges(edges);
  RETURN_IF_ERROR(LoadWeights(sql, meta, *loaded));
  return loaded;
}

absl::Status LoadRemovals(storage::Connection& sql, const storage::Meta& meta, LabeledGraph& into) {
  Times<NamedEdge> removals;
  uint64_t digest = 0;
  RETURN_IF_ERROR(storage::ScanRemovals(sql, [&](const storage::RemovalRow& row) {
    removals.Restore(
        {std::string(row.source), std::string(row.target), static_cast<Kind>(row.kind)}, row.time);
    digest += storage::TimeHash(row);
    return absl::OkStatus();
  }));
  if (static_cast<int64_t>(digest) != meta.removals_digest) return storage::DamagedRemovals(sql);
  into.timeline.removals = std::move(removals);
  return absl::OkStatus();
}

absl::Status LoadLabels(storage::Connection& sql, const storage::Meta& meta, LabeledGraph& into) {
  RETURN_IF_ERROR(storage::ScanLabels(sql, [&](const storage::LabelRow& row) {
    if (InternEncoded({row.id, row.level, row.mass, row.definition}, into.labels) != kNoLabel)
      return absl::OkStatus();
    return sql.Damaged(absl::StrCat("label ", row.id, " is not valid"));
  }));
  const Graph& graph = into.graph;
  std::vector<std::vector<LabelId>> held(meta.labels_by_level.size(),
                                         std::vector<LabelId>(graph.names().limit(), kNoLabel));
  size_t rows = 0;
  const auto name_of = [&](int64_t node) {
    return IsNode(graph, node) ? absl::string_view(graph.names()[node]) : "";
  };
  RETURN_IF_ERROR(storage::ScanNodeLabels(sql, name_of, [&](const storage::NodeLabelRow& row) {
    const LabelId label = into.labels.Find(row.held.label);
    if (label == kNoLabel || !IsNode(graph, row.node) || row.level < 0 ||
        row.level >= std::ssize(held) || held[row.level][row.node] != kNoLabel ||
        (label != kEmptyLabel && into.labels[label].level != row.level)) {
      return sql.Damaged(absl::StrCat("node ", row.node, " has an unknown label"));
    }
    held[row.level][row.node] = label;
    ++rows;
    return absl::OkStatus();
  }));
  if (rows != held.size() * graph.names().size()) return sql.Damaged("some nodes have no label");
  into.labeling.Restore(std::move(held), meta.depth);
  if (into.labeling.counts() != meta.labels_by_level) return sql.Damaged("labels are missing");
  return absl::OkStatus();
}

}  // namespace roledb

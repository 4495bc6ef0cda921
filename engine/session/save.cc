#include "engine/session/save.h"

#include <algorithm>

#include "engine/labels/label_codec.h"
#include "engine/session/edge_weights.h"
#include "engine/session/kinds.h"
#include "storage/blocks.h"
#include "storage/graph_rows.h"
#include "storage/label_rows.h"
#include "storage/mass_buckets.h"
#include "storage/side_rows.h"

namespace roledb {
namespace {

absl::Status SaveNodes(const LabeledGraph& whole, const GraphChange& change,
                       storage::GraphWriter& rows, uint64_t& digest) {
  const Names& names = whole.graph.names();
  for (const NodeId node : change.nodes_removed) {
    digest -= storage::NodeHash(node, names[node]);
    RETURN_IF_ERROR(rows.DeleteNode(node));
  }
  for (const NodeId node : change.nodes_added) digest += storage::NodeHash(node, names[node]);
  for (const auto* nodes : {&change.nodes_added, &change.nodes_retimed}) {
    for (const NodeId node : *nodes) {
      RETURN_IF_ERROR(rows.PutNode({node, names[node], whole.timeline.nodes.Get(node)}));
    }
  }
  return absl::OkStatus();
}

template <typename Key, typename RowOf>
void AddEdits(Times<Key>& times, RowOf row_of, int64_t& digest) {
  auto sum = static_cast<uint64_t>(digest);
  for (const auto& [key, before, after] : times.TakeEdits())
    sum += storage::TimeHash(row_of(key, after)) - storage::TimeHash(row_of(key, before));
  digest = static_cast<int64_t>(sum);
}

absl::Status SaveBucketSums(storage::Connection& sql, const LabeledGraph& whole,
                            const LabelChange& change, const storage::Meta& before) {
  for (int level = 0; level < whole.labeling.levels(); ++level) {
    storage::BucketSums sums;
    if (before.revision > 0 && level < std::ssize(before.labels_by_level)) {
      if (change.moved[level].empty() && change.former[level].empty()) continue;
      ASSIGN_OR_RETURN(sums, storage::ReadBucketSums(sql, level));
    }
    for (const auto& [node, key, mass] : change.former[level])
      storage::TakeFromSums({node, level, {key, mass}}, sums);
    for (const NodeId node : change.moved[level]) {
      const Label& label = whole.labels[whole.labeling.Of(node, level)];
      storage::AddToSums({node, level, {label.key, label.mass}}, sums);
    }
    RETURN_IF_ERROR(storage::WriteBucketSums(sql, level, sums));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status SaveGraph(storage::Connection& sql, const LabeledGraph& whole,
                       const GraphChange& change, storage::Meta& meta) {
  storage::GraphWriter rows(sql);
  if (change.nodes_added.size() > std::max<size_t>(20'000, whole.graph.names().size() / 2))
    RETURN_IF_ERROR(rows.DeferIndex());
  auto digest = static_cast<uint64_t>(meta.digest);
  RETURN_IF_ERROR(SaveNodes(whole, change, rows, digest));
  for (const NodeId node : change.nodes_removed)
    RETURN_IF_ERROR(storage::DeleteAttributes(sql, node));
  for (const auto [source, target, kind] : change.edges_removed) {
    digest -= storage::EdgeHash(source, target, kind);
    RETURN_IF_ERROR(rows.DeleteEdge(source, target, kind));
  }
  for (const auto [source, target, kind] : change.edges_added)
    digest += storage::EdgeHash(source, target, kind);
  for (const auto* edges : {&change.edges_added, &change.edges_retimed}) {
    for (const Edge edge : *edges) {
      RETURN_IF_ERROR(
          rows.PutEdge({edge.source, edge.target, edge.kind, whole.timeline.edges.Get(edge)}));
    }
  }
  for (const NamedEdge& edge : change.removals_retimed) {
    RETURN_IF_ERROR(
        rows.PutRemoval({edge.source, edge.target, edge.kind, whole.timeline.removals.Get(edge)}));
  }
  meta.digest = static_cast<int64_t>(digest);
  RETURN_IF_ERROR(SaveNodeKinds(sql, whole.kind_rules, change, meta));
  if (meta.weighting != 0) RETURN_IF_ERROR(SaveWeights(sql, whole.timeline.weights, change, meta));
  return rows.Finish();
}

void UpdateTimeDigests(Timeline& timeline, storage::Meta& meta) {
  AddEdits(
      timeline.nodes,
      [](NodeId node, Time time) {
        return storage::NodeRow{node, "", time};
      },
      meta.times_digest);
  AddEdits(
      timeline.edges,
      [](Edge edge, Time time) {
        return storage::EdgeRow{edge.source, edge.target, edge.kind, time};
      },
      meta.times_digest);
  AddEdits(
      timeline.removals,
      [](const NamedEdge& edge, Time time) {
        return storage::RemovalRow{edge.source, edge.target, edge.kind, time};
      },
      meta.removals_digest);
}

absl::Status SaveLabels(storage::Connection& sql, const LabeledGraph& whole,
                        std::span<const NodeId> nodes_removed, const LabelChange& change,
                        const storage::Meta& before) {
  storage::LabelWriter rows(sql);
  const int levels = whole.labeling.levels();
  std::vector<std::pair<NodeId, int>> moved;
  for (int level = 0; level < levels; ++level) {
    const auto middle = std::ssize(moved);
    for (const NodeId node : change.moved[level]) moved.emplace_back(node, level);
    std::inplace_merge(moved.begin(), moved.begin() + middle, moved.end());
  }
  // Sorting the whole index is quicker than changing a large part of it row by row.
  if (moved.size() > 20'000 && moved.size() > whole.graph.names().size() * levels / 3) {
    RETURN_IF_ERROR(rows.DeferIndex());
  }
  if (levels < std::ssize(before.labels_by_level)) RETURN_IF_ERROR(rows.DeleteLevelsFrom(levels));
  for (const NodeId node : nodes_removed) RETURN_IF_ERROR(rows.DeleteNode(node));
  for (const int64_t key : change.erased_keys) RETURN_IF_ERROR(rows.DeleteLabel(key));
  std::string buffer;
  for (const LabelId id : change.created) {
    const EncodedLabel label = EncodeLabel(whole.labels, id, buffer);
    RETURN_IF_ERROR(rows.PutLabel({label.key, label.level, label.mass, label.definition}));
  }
  for (const auto& [node, level] : moved) {
    const Label& label = whole.labels[whole.labeling.Of(node, level)];
    RETURN_IF_ERROR(
        rows.PutNodeLabel({node, level, {label.key, label.mass}}, whole.graph.names()[node]));
  }
  RETURN_IF_ERROR(SaveBucketSums(sql, whole, change, before));
  const int64_t top = std::min<int64_t>(whole.labeling.depth(), levels - 1);
  if (top < before.depth) RETURN_IF_ERROR(storage::DeleteTablesFrom(sql, top + 1));
  return rows.Finish();
}

absl::Status SaveAttributes(storage::Connection& sql, const Graph& graph,
                            std::span<const Attribute> attributes) {
  for (const Attribute& attribute : attributes) {
    const NodeId node = graph.names().Find(attribute.node);
    if (node != kNoNode)
      RETURN_IF_ERROR(storage::PutAttribute(sql, {node, attribute.name, attribute.value}));
  }
  return absl::OkStatus();
}

}  // namespace roledb

#include "engine/session/commit/save.h"

#include <algorithm>

#include "engine/session/commit/edge_weights.h"
#include "engine/session/settings.h"
#include "engine/session/views/stored_graph.h"
#include "storage/rows/edge_rows.h"
#include "storage/rows/kind_rows.h"
#include "storage/rows/node_rows.h"
#include "storage/rows/side_rows.h"

namespace roledb {
namespace {

// A node that returns gets its number back. The others take unused ones, but only those that the
// stored labels know to be free: the views would show another node's label until they catch up.
absl::Status NumberNewNodes(storage::Connection& sql, CommitWorkingSet& working_set,
                            std::span<const NodeId> added, Meta& meta) {
  working_set.numbers.resize(working_set.graph.names().limit(), kNoNode);
  std::vector<int64_t> unused;
  if (meta.former_nodes > 0 && !added.empty()) {
    ASSIGN_OR_RETURN(unused, storage::UnusedNumbers(sql, meta.labeled_revision, std::ssize(added)));
  }
  for (const NodeId node : added) {
    if (working_set.numbers[node] != kNoNode) continue;
    std::optional<int64_t> number;
    if (meta.former_nodes > std::ssize(unused)) {
      ASSIGN_OR_RETURN(number, storage::FindFormerNode(sql, working_set.graph.names()[node]));
    }
    if (!number && !unused.empty()) {
      number = unused.back();
      unused.pop_back();
    }
    if (number) {
      if (*number < 0 || *number >= meta.node_limit)
        return sql.Damaged("the number of a former node is not valid");
      RETURN_IF_ERROR(storage::DeleteFormerNode(sql, *number));
      --meta.former_nodes;
    }
    working_set.numbers[node] = static_cast<NodeId>(number ? *number : meta.node_limit++);
  }
  return absl::OkStatus();
}

absl::Status SaveNodes(storage::Connection& sql, const CommitWorkingSet& working_set,
                       const GraphChange& change, bool has_snapshots, Meta& meta) {
  const auto row_of = [&](NodeId node) {
    return storage::NodeRow{working_set.numbers[node], working_set.graph.names()[node],
                            working_set.timeline.nodes.Get(node)};
  };
  storage::NodeWriter rows(sql);
  for (const NodeId node : change.nodes_removed) {
    const storage::NodeRow row = row_of(node);
    storage::AddHash(-storage::NodeHash(row.id, row.name), meta.digest);
    RETURN_IF_ERROR(rows.Delete(row.id));
    RETURN_IF_ERROR(storage::DeleteAttributes(sql, row.id));
    RETURN_IF_ERROR(
        storage::PutFormerNode(sql, {row.id, has_snapshots ? row.name : "", meta.revision + 1}));
  }
  // Sorting the whole index is quicker than adding to all parts of it row by row.
  if (std::ssize(change.nodes_added) > std::max<int64_t>(20'000, meta.nodes / 8))
    RETURN_IF_ERROR(rows.DeferIndex());
  for (const NodeId node : change.nodes_added) {
    const storage::NodeRow row = row_of(node);
    storage::AddHash(storage::NodeHash(row.id, row.name), meta.digest);
    RETURN_IF_ERROR(rows.Add(row));
  }
  for (const NodeId node : change.nodes_retimed) RETURN_IF_ERROR(rows.Update(row_of(node)));
  meta.former_nodes += std::ssize(change.nodes_removed);
  meta.nodes += std::ssize(change.nodes_added) - std::ssize(change.nodes_removed);
  return rows.Finish();
}

absl::Status SaveEdges(storage::EdgeBuffer& rows, const CommitWorkingSet& working_set,
                       const GraphChange& change, Meta& meta) {
  for (const Edge edge : change.edges_removed) {
    const auto [source, target, kind] = working_set.Stored(edge);
    storage::AddHash(-storage::EdgeHash(source, target, kind), meta.digest);
    RETURN_IF_ERROR(rows.Delete({source, target, kind}));
  }
  for (const auto* edges : {&change.edges_added, &change.edges_retimed}) {
    for (const Edge edge : *edges) {
      const auto [source, target, kind] = working_set.Stored(edge);
      if (edges == &change.edges_added)
        storage::AddHash(storage::EdgeHash(source, target, kind), meta.digest);
      rows.Put({source, target, kind, working_set.timeline.edges.Get(edge)});
    }
  }
  meta.edges += std::ssize(change.edges_added) - std::ssize(change.edges_removed);
  return absl::OkStatus();
}

// Stores the kinds that moved, and the rules that changed.
absl::Status SaveNodeKinds(storage::Connection& sql, const CommitWorkingSet& working_set,
                           const GraphChange& change, Meta& meta) {
  const KindRules& rules = working_set.kind_rules;
  auto digest = static_cast<uint64_t>(meta.digest);
  for (const auto& [own, before, after] : change.kinds_moved) {
    const NodeId node = working_set.numbers[own];
    digest += storage::KindHash({node, after}) - storage::KindHash({node, before});
    RETURN_IF_ERROR(storage::PutNodeKind(sql, {node, after}));
  }
  meta.digest = static_cast<int64_t>(digest);
  for (const NodePattern& pattern : change.rules_changed)
    RETURN_IF_ERROR(storage::PutKindRule(sql, {pattern.match, pattern.text, rules.Find(pattern)}));
  meta.kind_rules += std::ssize(rules.all()) - working_set.stored_rules;
  return absl::OkStatus();
}

}  // namespace

absl::Status SaveScheme(storage::Connection& sql, const ChannelScheme& scheme, bool with_steps,
                        Meta& meta) {
  for (size_t i = 0; with_steps && i < scheme.steps.size(); ++i)
    RETURN_IF_ERROR(storage::AppendStep(sql, static_cast<int64_t>(i + 1), scheme.steps[i], meta));
  while (meta.edge_kinds + 1 < std::ssize(scheme.edge_kinds))
    RETURN_IF_ERROR(storage::AppendKind(sql, false, scheme.edge_kinds[meta.edge_kinds + 1], meta));
  while (meta.node_kinds + 1 < std::ssize(scheme.node_kinds))
    RETURN_IF_ERROR(storage::AppendKind(sql, true, scheme.node_kinds[meta.node_kinds + 1], meta));
  return absl::OkStatus();
}

absl::Status SaveRows(storage::Connection& sql, storage::EdgeBuffer& edges,
                      CommitWorkingSet& working_set, const GraphChange& change, bool has_snapshots,
                      Meta& meta) {
  RETURN_IF_ERROR(NumberNewNodes(sql, working_set, change.nodes_added, meta));
  RETURN_IF_ERROR(SaveNodes(sql, working_set, change, has_snapshots, meta));
  RETURN_IF_ERROR(SaveEdges(edges, working_set, change, meta));
  for (const NamedEdge& edge : change.removals_retimed) {
    RETURN_IF_ERROR(storage::PutRemoval(
        sql, {edge.source, edge.target, edge.kind, working_set.timeline.removals.Get(edge)},
        working_set.stored_removals.Get(edge), meta));
  }
  SetClock(working_set.timeline.clock, meta);
  RETURN_IF_ERROR(SaveNodeKinds(sql, working_set, change, meta));
  return meta.weighting != 0 ? SaveWeights(sql, working_set, change, meta) : absl::OkStatus();
}

absl::Status SaveAttributes(Session& session, const CommitWorkingSet& working_set,
                            const GraphChange& change, std::span<const Attribute> attributes) {
  ASSIGN_OR_RETURN(StoredGraph * stored, session.graph());
  for (const Attribute& attribute : attributes) {
    const NodeId own = working_set.graph.names().Find(attribute.node);
    if (std::binary_search(change.nodes_removed.begin(), change.nodes_removed.end(), own)) continue;
    const NodeId node = own != kNoNode ? working_set.numbers[own] : stored->Find(attribute.node);
    if (node != kNoNode)
      RETURN_IF_ERROR(
          storage::PutAttribute(session.sql(), {node, attribute.name, attribute.value}));
  }
  return stored->status();
}

}  // namespace roledb

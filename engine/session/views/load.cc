#include "engine/session/views/load.h"

#include <map>
#include <numeric>

#include "engine/session/views/kinds.h"
#include "storage/rows/kind_rows.h"
#include "storage/rows/node_rows.h"

namespace roledb {
namespace {

bool IsNode(const Graph& graph, int64_t id) {
  return id >= 0 && id < graph.names().limit() && graph.names().Has(id);
}

// Nodes must come in the order of their numbers.
absl::Status CheckNextNode(storage::Connection& sql, const Meta& meta, const Names& earlier,
                           int64_t id, absl::string_view name) {
  if (id < earlier.limit() || id >= meta.node_limit || name.empty() ||
      earlier.Find(name) != kNoNode)
    return sql.Damaged(absl::StrCat("node ", id, " is not valid"));
  return absl::OkStatus();
}

// Gives a graph that has its nodes their kinds and edges.
absl::Status LoadLinks(storage::Connection& sql, LinkReader& stored, Graph& graph,
                       uint64_t& digest) {
  const ChannelScheme& scheme = *graph.scheme();
  std::vector<Edge> edges;
  std::vector<std::pair<Edge, Tier>> tiers;
  NodeLinks links;
  for (NodeId node = 0; node < graph.names().limit(); ++node) {
    stored.Read(node, links);
    RETURN_IF_ERROR(stored.status());
    bool valid = links.present == graph.names().Has(node) && links.kind < scheme.node_kinds.size();
    for (const Link link : links.links[kOut]) {
      if (!graph.directed() && link.node < node) continue;
      RETURN_IF_ERROR(AppendEdge(sql, graph, {node, link.node, link.kind}, edges, digest));
      if (link.tier != 0) tiers.emplace_back(edges.back(), link.tier);
      valid &= link.tier <= scheme.steps.size();
    }
    if (!valid) return sql.Damaged(absl::StrCat("the links of node ", node, " are not valid"));
    graph.SetKind(node, links.kind);
    digest += storage::KindHash({node, links.kind});
  }
  graph.AddEdges(edges);
  for (const auto& [edge, tier] : tiers) graph.SetTier(edge, tier);
  return absl::OkStatus();
}

// kNoLabel if it does not fit the edges. `below` is null on level 0.
LabelId BuildLabel(LinkReader& stored, const NodeLinks& links, const HeldLabel& held, int level,
                   const std::vector<LabelId>* below, Refiner& refiner, LabelStore& labels) {
  bool valid = true;
  stored.ForEachNeighbour(links, [&](Channel channel, NodeId other) {
    const LabelId child = below != nullptr && other < below->size() ? (*below)[other] : kNoLabel;
    valid &= labels.scheme().Has(channel) &&
             (below == nullptr || (child != kNoLabel && child != kEmptyLabel));
    if (valid) refiner.Add(channel, below == nullptr ? kNoColour : labels.ColourOf(child));
  });
  const LabelId id = labels.Intern(level, refiner, held.key);
  return valid && id != kNoLabel && labels[id].key == held.key ? id : kNoLabel;
}

}  // namespace

absl::Status LoadNodes(storage::Connection& sql, const Meta& meta, Graph& graph,
                       Times<NodeId>* times, uint64_t& digest) {
  graph.Reserve(meta.nodes);
  return storage::ScanNodes(sql, [&](const storage::NodeRow& row) {
    RETURN_IF_ERROR(CheckNextNode(sql, meta, graph.names(), row.id, row.name));
    graph.PlaceNode(row.id, row.name);
    if (times != nullptr && row.last_seen != kNoTime) times->Set(row.id, row.last_seen);
    digest += storage::NodeHash(row.id, row.name);
    return absl::OkStatus();
  });
}

absl::Status AppendEdge(storage::Connection& sql, const Graph& graph, const storage::EdgeRow& row,
                        std::vector<Edge>& edges, uint64_t& digest) {
  const Edge edge = {static_cast<NodeId>(row.source), static_cast<NodeId>(row.target),
                     static_cast<Kind>(row.kind)};
  if (!IsNode(graph, row.source) || !IsNode(graph, row.target) || edge.source == edge.target ||
      row.kind < 0 || row.kind >= std::ssize(graph.scheme()->edge_kinds) ||
      graph.Between(edge.source, edge.target, edge.kind) != edge ||
      (!edges.empty() && edge <= edges.back())) {
    return sql.Damaged(absl::StrCat("edge ", row.source, "-", row.target, " is not valid"));
  }
  edges.push_back(edge);
  digest += storage::EdgeHash(row.source, row.target, row.kind);
  return absl::OkStatus();
}

absl::Status CheckDigest(storage::Connection& sql, const Meta& meta, uint64_t digest) {
  return static_cast<int64_t>(digest) == meta.digest
             ? absl::OkStatus()
             : sql.Damaged("its nodes and edges fail their checksum");
}

absl::StatusOr<Graph> LoadGraph(Session& session) {
  ASSIGN_OR_RETURN(StoredGraph * stored, session.graph());
  ASSIGN_OR_RETURN(std::shared_ptr<ChannelScheme> scheme, LoadScheme(session));
  Graph graph(std::move(scheme));
  uint64_t digest = 0;
  RETURN_IF_ERROR(LoadNodes(session.sql(), session.meta(), graph, nullptr, digest));
  RETURN_IF_ERROR(LoadLinks(session.sql(), stored->links(), graph, digest));
  RETURN_IF_ERROR(CheckDigest(session.sql(), session.meta(), digest));
  return graph;
}

absl::StatusOr<Names> LoadAllNames(Session& session) {
  storage::Connection& sql = session.sql();
  std::map<int64_t, std::string> former;
  RETURN_IF_ERROR(storage::ScanFormerNodes(sql, [&](const storage::FormerNodeRow& row) {
    if (!row.name.empty()) former.emplace(row.id, row.name);
    return absl::OkStatus();
  }));
  Names names;
  names.Reserve(session.meta().nodes + former.size());
  const auto place = [&](int64_t id, absl::string_view name) {
    RETURN_IF_ERROR(CheckNextNode(sql, session.meta(), names, id, name));
    names.Place(static_cast<NodeId>(id), name);
    return absl::OkStatus();
  };
  auto next = former.begin();
  const auto place_former_before = [&](int64_t id) -> absl::Status {
    for (; next != former.end() && next->first < id; ++next)
      RETURN_IF_ERROR(place(next->first, next->second));
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(storage::ScanNodes(sql, [&](const storage::NodeRow& row) {
    RETURN_IF_ERROR(place_former_before(row.id));
    return place(row.id, row.name);
  }));
  RETURN_IF_ERROR(place_former_before(INT64_MAX));
  if (std::cmp_equal(names.size() - former.size(), session.meta().nodes)) return names;
  return sql.Damaged("some nodes are missing");
}

absl::StatusOr<std::vector<Edge>> LoadEdges(Session& session) {
  ASSIGN_OR_RETURN(StoredGraph * stored, session.graph());
  const Meta& meta = session.meta();
  std::vector<Edge> edges;
  edges.reserve(meta.edges);
  NodeLinks links;
  for (NodeId node = 0; node < meta.node_limit; ++node) {
    stored->Read(node, links);
    for (const Link link : links.links[kOut]) {
      if (meta.directed != 0 || node < link.node) edges.push_back({node, link.node, link.kind});
    }
  }
  RETURN_IF_ERROR(stored->status());
  return edges;
}

absl::StatusOr<Graph> LoadUnnamedGraph(storage::Connection& sql, const Meta& meta,
                                       LinkReader& links) {
  Graph graph(links.scheme());
  NodeLinks node;
  for (NodeId number = 0; number < meta.node_limit; ++number) {
    links.Read(number, node);
    if (node.present) graph.PlaceNode(number, absl::StrCat(number));
  }
  RETURN_IF_ERROR(links.status());
  uint64_t digest = 0;
  RETURN_IF_ERROR(LoadLinks(sql, links, graph, digest));
  return graph;
}

absl::Status LoadLabels(storage::Connection& sql, const Meta& meta, LinkReader& links,
                        const LabelLevels& held, LabeledGraph& into) {
  std::vector<std::vector<LabelId>> ids(held.levels.size(),
                                        std::vector<LabelId>(meta.node_limit, kNoLabel));
  into.labels.Reserve(
      std::accumulate(held.summary.counts.begin(), held.summary.counts.end(), int64_t{0}));
  const Names& names = into.graph.names();
  NodeLinks node;
  Refiner refiner;
  for (int level = 0; level < std::ssize(ids); ++level) {
    LabelPages& pages = held.levels[level]->pages;
    bool valid = true;
    for (NodeId number = 0; valid && number < meta.node_limit; ++number) {
      const HeldLabel label = pages.Of(number);
      valid = names.size() == 0 || names.Has(number) == (label.key != HeldLabel::kNone);
      if (label.key == HeldLabel::kNone) continue;
      LabelId& id = ids[level][number] = into.labels.Find(label.key);
      if (id == kNoLabel) {
        links.Read(number, node);
        id = BuildLabel(links, node, label, level, level == 0 ? nullptr : &ids[level - 1], refiner,
                        into.labels);
      }
      valid &= id != kNoLabel && into.labels[id].mass == label.mass &&
               (id == kEmptyLabel || into.labels[id].level == level);
    }
    RETURN_IF_ERROR(links.status());
    RETURN_IF_ERROR(pages.status());
    if (!valid)
      return sql.Damaged(absl::StrCat("the labels on level ", level, " do not fit the edges"));
  }
  into.labeling.Restore(std::move(ids), held.summary.depth);
  return into.labeling.counts() == held.summary.counts ? absl::OkStatus()
                                                       : sql.Damaged("labels are missing");
}

absl::StatusOr<std::unique_ptr<LabeledGraph>> LoadStoredLabels(Session& session) {
  const Meta& meta = session.meta();
  ASSIGN_OR_RETURN(const std::shared_ptr<ChannelScheme> scheme, LoadScheme(session));
  ASSIGN_OR_RETURN(const auto links, OpenOldLinks(session.sql(), meta, scheme, 0));
  auto stored = std::make_unique<LabeledGraph>(Graph(scheme), meta.next_label);
  RETURN_IF_ERROR(
      LoadLabels(session.sql(), meta, *links, OpenLevels(session.sql(), meta), *stored));
  return stored;
}

}  // namespace roledb

#include "engine/graph/graph.h"

#include <algorithm>

#include "engine/base/text.h"
#include "engine/graph/edge_order.h"

namespace roledb {
namespace {

constexpr auto kLinkOrder = [](Link a, Link b) { return a.Key() < b.Key(); };

template <typename List>
auto FirstFrom(List& list, Link link) {
  return std::lower_bound(list.begin(), list.end(), link, kLinkOrder);
}

}  // namespace

void SortUnique(std::vector<Edge>& edges) {
  SortInEdgeOrder(edges, [](Edge edge) { return edge; });
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
}

Graph Graph::Copy() const {
  Graph copy(scheme_);
  copy.names_ = names_.Copy();
  copy.kinds_ = kinds_;
  copy.has_kinds_ = has_kinds_;
  copy.lists_ = lists_;
  copy.edge_count_ = edge_count_;
  return copy;
}

std::span<const Link> Graph::LinksBetween(NodeId a, NodeId b) const {
  if (a == kNoNode || b == kNoNode) return {};
  const std::vector<Link>& list = lists_[kOut][a];
  return {FirstFrom(list, {b}), FirstFrom(list, {b, kAnyKind})};
}

const Link* Graph::Find(Edge edge) const {
  if (edge.source == kNoNode || edge.target == kNoNode) return nullptr;
  const std::vector<Link>& list = lists_[kOut][edge.source];
  const Link wanted = {edge.target, edge.kind};
  const auto found = FirstFrom(list, wanted);
  return found != list.end() && found->Key() == wanted.Key() ? &*found : nullptr;
}

std::vector<Edge> Graph::Edges() const {
  std::vector<Edge> edges;
  edges.reserve(edge_count_);
  for (NodeId source = 0; source < names_.limit(); ++source) {
    for (const Link link : lists_[kOut][source]) {
      if (directed_ || source < link.node) edges.push_back({source, link.node, link.kind});
    }
  }
  return edges;
}

std::vector<NodeId> Graph::SortedNodes() const {
  std::vector<NodeId> nodes;
  for (NodeId node = 0; node < names_.limit(); ++node) {
    if (names_.Has(node)) nodes.push_back(node);
  }
  std::sort(nodes.begin(), nodes.end(),
            [&](NodeId a, NodeId b) { return NodeIdLess(names_[a], names_[b]); });
  return nodes;
}

NodeId Graph::AddNode(absl::string_view name) {
  const NodeId node = names_.Add(name);
  Grow();
  return node;
}

void Graph::PlaceNode(NodeId node, absl::string_view name) {
  names_.Place(node, name);
  Grow();
}

void Graph::RemoveNode(NodeId node) {
  ROLEDB_ASSERT(Degree(node) == 0);
  names_.Remove(node);
  kinds_[node] = 0;
}

void Graph::SetKind(NodeId node, Kind kind) {
  ROLEDB_ASSERT(kind < scheme_->node_kinds.size());
  kinds_[node] = kind;
  has_kinds_ |= kind != 0;
}

void Graph::Grow() {
  kinds_.resize(names_.limit());
  lists_[kOut].resize(names_.limit());
  LinksByTarget().resize(names_.limit());
}

void Graph::AddEdges(std::span<const Edge> edges) {
  ROLEDB_ASSERT(std::is_sorted(edges.begin(), edges.end()));
  ROLEDB_ASSERT(std::none_of(edges.begin(), edges.end(), [&](Edge edge) { return Has(edge); }));
  if (edge_count_ == 0) {
    std::array<std::vector<uint32_t>, 2> degrees;
    for (const Direction end : {kOut, kIn}) degrees[end].resize(lists_[end].size());
    for (const Edge edge : edges) {
      ++degrees[kOut][edge.source];
      ++degrees[directed_ ? kIn : kOut][edge.target];
    }
    for (const Direction end : {kOut, kIn}) {
      for (NodeId node = 0; node < degrees[end].size(); ++node)
        lists_[end][node].reserve(degrees[end][node]);
    }
  }
  // Ascending edges reach each list in ascending order, so a list is at most two sorted runs.
  std::vector<std::pair<std::vector<Link>*, size_t>> joins;
  const auto append = [&](std::vector<Link>& list, Link link) {
    if (!list.empty() && kLinkOrder(link, list.back())) joins.emplace_back(&list, list.size());
    list.push_back(link);
  };
  for (const Edge edge : edges) {
    append(lists_[kOut][edge.source], {edge.target, edge.kind});
    append(LinksByTarget()[edge.target], {edge.source, edge.kind});
  }
  for (const auto& [list, middle] : joins)
    std::inplace_merge(list->begin(), list->begin() + static_cast<ptrdiff_t>(middle), list->end(),
                       kLinkOrder);
  edge_count_ += edges.size();
}

void Graph::RemoveEdges(std::span<const Edge> edges) {
  ROLEDB_ASSERT(std::all_of(edges.begin(), edges.end(), [&](Edge edge) { return Has(edge); }));
  std::vector<std::pair<std::vector<Link>*, uint64_t>> ends;
  ends.reserve(2 * edges.size());
  for (const Edge edge : edges) {
    ends.emplace_back(&lists_[kOut][edge.source], Link{edge.target, edge.kind}.Key());
    ends.emplace_back(&LinksByTarget()[edge.target], Link{edge.source, edge.kind}.Key());
  }
  std::sort(ends.begin(), ends.end());
  for (size_t next = 0; next < ends.size();) {
    std::vector<Link>& list = *ends[next].first;
    size_t kept = 0;
    for (const Link link : list) {
      if (next < ends.size() && ends[next] == std::pair(&list, link.Key())) {
        ++next;
      } else {
        list[kept++] = link;
      }
    }
    list.resize(kept);
    if (kept < list.capacity() / 4) list.shrink_to_fit();
  }
  edge_count_ -= edges.size();
}

void Graph::SetTier(Edge edge, Tier tier) {
  ROLEDB_ASSERT(Has(edge) && tier <= scheme_->steps.size());
  FirstFrom(lists_[kOut][edge.source], {edge.target, edge.kind})->tier = tier;
  FirstFrom(LinksByTarget()[edge.target], {edge.source, edge.kind})->tier = tier;
}

}  // namespace roledb

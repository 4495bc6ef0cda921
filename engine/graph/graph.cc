#include "engine/graph/graph.h"

#include <algorithm>

#include "engine/base/text.h"

namespace roledb {

Graph Graph::Copy() const {
  Graph copy(directed_);
  copy.names_ = names_.Copy();
  copy.lists_ = lists_;
  copy.edge_count_ = edge_count_;
  return copy;
}

bool Graph::Has(Edge edge) const {
  const std::vector<NodeId>& list = lists_[kOut][edge.source];
  return std::binary_search(list.begin(), list.end(), edge.target);
}

std::vector<Edge> Graph::Edges() const {
  std::vector<Edge> edges;
  edges.reserve(edge_count_);
  for (NodeId source = 0; source < names_.limit(); ++source) {
    for (const NodeId target : lists_[kOut][source]) {
      if (directed_ || source < target) edges.push_back({source, target});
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

void Graph::Grow() {
  lists_[kOut].resize(names_.limit());
  SourcesByTarget().resize(names_.limit());
}

void Graph::AddEdges(std::span<const Edge> edges) {
  ROLEDB_ASSERT(std::is_sorted(edges.begin(), edges.end()));
  ROLEDB_ASSERT(std::none_of(edges.begin(), edges.end(), [&](Edge edge) { return Has(edge); }));
  // Ascending edges reach each list in ascending order, so a list is at most two sorted runs.
  std::vector<std::pair<std::vector<NodeId>*, size_t>> joins;
  const auto append = [&](std::vector<NodeId>& list, NodeId node) {
    if (!list.empty() && list.back() > node) joins.emplace_back(&list, list.size());
    list.push_back(node);
  };
  for (const Edge edge : edges) {
    append(lists_[kOut][edge.source], edge.target);
    append(SourcesByTarget()[edge.target], edge.source);
  }
  for (const auto& [list, middle] : joins) {
    std::inplace_merge(list->begin(), list->begin() + static_cast<ptrdiff_t>(middle), list->end());
  }
  edge_count_ += edges.size();
}

void Graph::RemoveEdges(std::span<const Edge> edges) {
  ROLEDB_ASSERT(std::all_of(edges.begin(), edges.end(), [&](Edge edge) { return Has(edge); }));
  std::vector<std::pair<std::vector<NodeId>*, NodeId>> ends;
  ends.reserve(2 * edges.size());
  for (const Edge edge : edges) {
    ends.emplace_back(&lists_[kOut][edge.source], edge.target);
    ends.emplace_back(&SourcesByTarget()[edge.target], edge.source);
  }
  std::sort(ends.begin(), ends.end());
  for (size_t next = 0; next < ends.size();) {
    std::vector<NodeId>& list = *ends[next].first;
    size_t kept = 0;
    for (const NodeId node : list) {
      if (next < ends.size() && ends[next] == std::pair(&list, node)) {
        ++next;
      } else {
        list[kept++] = node;
      }
    }
    list.resize(kept);
    if (kept < list.capacity() / 4) list.shrink_to_fit();
  }
  edge_count_ -= edges.size();
}

}  // namespace roledb

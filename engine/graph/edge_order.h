// Sorts anything that has an edge, in linear time.
#ifndef ROLEDB_ENGINE_GRAPH_EDGE_ORDER_H_
#define ROLEDB_ENGINE_GRAPH_EDGE_ORDER_H_

#include <algorithm>
#include <vector>

#include "engine/base/sorting.h"
#include "engine/graph/graph.h"

namespace roledb {

// A stable sort by edge_of(item): by source, then by target, then by kind.
template <typename T, typename EdgeOf>
void SortInEdgeOrder(std::vector<T>& items, EdgeOf edge_of) {
  if (std::is_sorted(items.begin(), items.end(),
                     [&](const T& a, const T& b) { return edge_of(a) < edge_of(b); }))
    return;
  Edge last = edge_of(items[0]);
  for (const T& item : items) {
    const Edge edge = edge_of(item);
    last = {std::max(last.source, edge.source), std::max(last.target, edge.target),
            std::max(last.kind, edge.kind)};
  }
  std::vector<T> spare;
  const auto sort_by = [&](auto part) {
    const auto key = [&](const T& item) { return size_t{part(edge_of(item))}; };
    if (part(last) > 0) SortByKey(items, part(last) + size_t{1}, key, spare);
  };
  sort_by([](Edge edge) { return edge.kind; });
  sort_by([](Edge edge) { return edge.target; });
  sort_by([](Edge edge) { return edge.source; });
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_EDGE_ORDER_H_

// The nodes of a graph, grouped by their label on one level.
#ifndef ROLEDB_ENGINE_LABELS_CLASSES_H_
#define ROLEDB_ENGINE_LABELS_CLASSES_H_

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "engine/labels/labeled_graph.h"

namespace roledb {

// Some of a graph's nodes.
class NodeFilter {
 public:
  // All of them.
  NodeFilter() = default;
  explicit NodeFilter(std::vector<bool> by_node) : by_node_(std::move(by_node)) {}

  bool Has(NodeId node) const { return !by_node_ || (*by_node_)[node]; }

 private:
  std::optional<std::vector<bool>> by_node_;
};

// Classes are numbered by their first node in id order, so the numbers depend on the graph alone
// and not on the updates that led to it.
struct Classes {
  Classes(const LabeledGraph& whole, int level, const NodeFilter& filter = {})
      : nodes(whole.graph.SortedNodes()), of_label(whole.labels.limit(), kNone) {
    std::erase_if(nodes, [&](NodeId node) { return !filter.Has(node); });
    for (const NodeId node : nodes) {
      const LabelId label = whole.labeling.Of(node, level);
      if (of_label[label] == kNone) {
        of_label[label] = labels.size();
        labels.push_back(label);
        members.emplace_back();
      }
      of_rank.push_back(of_label[label]);
      members[of_label[label]].push_back(node);
    }
  }

  size_t size() const { return labels.size(); }

  // The ids of the first `limit` nodes that hold a label.
  std::vector<std::string> HoldersOf(LabelId label, size_t limit, const Names& names) const {
    const std::vector<NodeId>& holders = members[of_label[label]];
    std::vector<std::string> ids(std::min(limit, holders.size()));
    for (size_t i = 0; i < ids.size(); ++i) ids[i] = names[holders[i]];
    return ids;
  }

  static constexpr uint32_t kNone = UINT32_MAX;
  std::vector<NodeId> nodes;       // In id order.
  std::vector<uint32_t> of_rank;   // The class of each of `nodes`.
  std::vector<uint32_t> of_label;  // By LabelId.
  std::vector<LabelId> labels;     // By class; the empty label is one of them if it is held.
  std::vector<std::vector<NodeId>> members;  // By class, in id order.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_CLASSES_H_

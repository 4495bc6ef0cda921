// A graph that is read one node at a time, and so need not be in memory.
#ifndef ROLEDB_ENGINE_GRAPH_GRAPH_READER_H_
#define ROLEDB_ENGINE_GRAPH_GRAPH_READER_H_

#include <algorithm>
#include <array>
#include <vector>

#include "engine/graph/graph.h"

namespace roledb {

// A node and its edges. An absent one has none, and the empty kind.
struct NodeLinks {
  bool present = false;
  Kind kind = 0;
  std::array<std::vector<Link>, 2> links;  // By direction, in the order of Link::Key.

  size_t Degree() const { return links[kOut].size() + links[kIn].size(); }
  // The edges of all kinds that lead to `other`, or come from it.
  std::span<const Link> With(NodeId other, Direction end) const {
    const auto [first, last] = std::equal_range(links[end].begin(), links[end].end(), Link{other},
                                                [](Link a, Link b) { return a.node < b.node; });
    return {first, last};
  }
  bool operator==(const NodeLinks&) const = default;
};

// Inner loops call it, so no method returns a status. What cannot be read counts as absent, and
// status() keeps the error: check that before anything that was read is stored or shown.
class LinkReader {
 public:
  virtual ~LinkReader() = default;

  virtual const std::shared_ptr<ChannelScheme>& scheme() const = 0;
  // Any number may be asked for, kNoNode too.
  virtual void Read(NodeId node, NodeLinks& into) = 0;
  virtual Kind KindOf(NodeId node) = 0;
  virtual absl::Status status() const = 0;

  // As Graph::ForEachNeighbour, for what Read gave.
  template <typename Visit>
  void ForEachNeighbour(const NodeLinks& node, Visit visit) {
    const bool has_kinds = scheme()->node_kinds.size() > 1;
    for (const Direction end : {kOut, kIn}) {
      for (const Link link : node.links[end]) {
        const Kind kind = has_kinds ? KindOf(link.node) : Kind{0};
        for (Tier tier = 0; tier <= link.tier; ++tier)
          visit(ChannelParts{end, tier, link.kind, kind}.Pack(), link.node);
      }
    }
  }
};

// The same, with the nodes' ids.
class GraphReader : public LinkReader {
 public:
  // kNoNode if it is absent.
  virtual NodeId Find(absl::string_view name) = 0;
  // The result lasts as long as the reader.
  virtual const std::string& NameOf(NodeId node) = 0;
};

// `graph` must outlive the object.
class MemoryReader : public GraphReader {
 public:
  explicit MemoryReader(const Graph& graph) : graph_(graph) {}

  const std::shared_ptr<ChannelScheme>& scheme() const override { return graph_.scheme(); }
  void Read(NodeId node, NodeLinks& into) override {
    into.present = graph_.names().Has(node);
    into.kind = KindOf(node);
    for (const Direction end : {kOut, kIn}) {
      const std::span<const Link> links =
          into.present ? graph_.Links(node, end) : std::span<const Link>();
      into.links[end].assign(links.begin(), links.end());
    }
  }
  Kind KindOf(NodeId node) override { return graph_.names().Has(node) ? graph_.KindOf(node) : 0; }
  absl::Status status() const override { return absl::OkStatus(); }
  NodeId Find(absl::string_view name) override { return graph_.names().Find(name); }
  const std::string& NameOf(NodeId node) override { return graph_.names()[node]; }

 private:
  const Graph& graph_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_GRAPH_READER_H_

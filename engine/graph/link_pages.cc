#include "engine/graph/link_pages.h"

#include <algorithm>

#include "engine/base/sorting.h"
#include "engine/base/varint.h"

namespace roledb {

class PagedGraph::Page {
 public:
  explicit Page(std::string bytes) : bytes_(std::move(bytes)) {
    absl::string_view rest = bytes_;
    for (NodeId i = 0; i < kNodesInLinkPage; ++i) ends_[i + 1] = TakeVarint(rest);
    ends_[0] = bytes_.size() - rest.size();
    for (NodeId i = 0; i < kNodesInLinkPage; ++i)
      ends_[i + 1] = std::min<size_t>(bytes_.size(), size_t{ends_[i]} + ends_[i + 1]);
  }

  absl::string_view operator[](NodeId i) const {
    return {bytes_.data() + ends_[i], ends_[i + 1] - ends_[i]};
  }

 private:
  std::string bytes_;
  std::array<uint32_t, kNodesInLinkPage + 1> ends_ = {};
};

namespace {

bool ChangeOrder(const LinkChange& a, const LinkChange& b) {
  return a.node != b.node ? a.node < b.node : a.Key() < b.Key();
}

void DecodeEntry(absl::string_view entry, NodeLinks& into) {
  into.present = !entry.empty();
  const uint64_t head = TakeVarint(entry);
  into.kind = static_cast<Kind>(head >> 1);
  uint64_t left = TakeVarint(entry);
  for (std::vector<Link>& links : into.links) {
    links.clear();
    for (NodeId node = 0; left > 0 && !entry.empty(); --left) {
      node += static_cast<NodeId>(TakeVarint(entry));
      const uint64_t type = (head & 1) != 0 ? TakeVarint(entry) : 0;
      links.push_back({node, static_cast<Kind>(type >> 5), static_cast<Tier>(type & 31)});
    }
    left = UINT64_MAX;
  }
}

void AppendEntry(const NodeLinks& node, std::string& bytes) {
  if (!node.present) return;
  bool typed = false;
  for (const std::vector<Link>& links : node.links) {
    for (const Link link : links) typed |= link.kind != 0 || link.tier != 0;
  }
  AppendVarint(2 * uint64_t{node.kind} + (typed ? 1 : 0), bytes);
  AppendVarint(node.links[kOut].size(), bytes);
  for (const std::vector<Link>& links : node.links) {
    NodeId previous = 0;
    for (const Link link : links) {
      AppendVarint(link.node - std::exchange(previous, link.node), bytes);
      if (typed) AppendVarint(32 * uint64_t{link.kind} + link.tier, bytes);
    }
  }
}

// `changes` are those of one node.
void ChangeNode(std::span<const LinkChange> changes, NodeLinks& node) {
  auto next = changes.begin();
  if (next != changes.end() && next->other == next->node) {
    node.present = next->tier != LinkChange::kGone;
    node.kind = (next++)->kind;
  }
  thread_local std::vector<Link> merged;
  while (next != changes.end()) {
    const Direction end = next->end;
    std::vector<Link>& links = node.links[end];
    merged.clear();
    auto old = links.begin();
    for (; next != changes.end() && next->end == end; ++next) {
      const Link link = {next->other, next->kind, next->tier};
      while (old != links.end() && old->Key() < link.Key()) merged.push_back(*old++);
      if (old != links.end() && old->Key() == link.Key()) ++old;
      if (link.tier != LinkChange::kGone) merged.push_back(link);
    }
    merged.insert(merged.end(), old, links.end());
    links.swap(merged);
  }
}

// The edges that changed, each with its new tier, in order of their new numbers.
std::vector<LinkChange> ChangedEdges(const GraphChange& change, bool directed,
                                     std::span<const NodeId> numbers) {
  std::vector<LinkChange> edges;
  edges.reserve(change.edges_added.size() + change.edges_removed.size());
  const auto add = [&](Edge edge, Tier tier) {
    LinkChange one = {numbers[edge.source], numbers[edge.target], edge.kind, kOut, tier};
    if (!directed && one.node > one.other) std::swap(one.node, one.other);
    edges.push_back(one);
  };
  for (const Edge edge : change.edges_added) add(edge, 0);
  for (const TierChange& moved : change.tiers_moved) add(moved.edge, moved.after);
  for (const Edge edge : change.edges_removed) add(edge, LinkChange::kGone);
  std::vector<LinkChange> net;
  MergeLinkChanges(std::move(edges), net);
  return net;
}

}  // namespace

std::vector<LinkChange> LinkChangesOf(const GraphChange& change, bool directed,
                                      std::span<const NodeId> numbers) {
  const std::vector<LinkChange> edges = ChangedEdges(change, directed, numbers);
  std::vector<LinkChange> nodes;
  const auto add = [&](NodeId node, Kind kind, Tier tier) {
    nodes.push_back({numbers[node], numbers[node], kind, kOut, tier});
  };
  for (const NodeId node : change.nodes_added) add(node, 0, 0);
  for (const KindChange& moved : change.kinds_moved) add(moved.node, moved.after, 0);
  for (const NodeId node : change.nodes_removed) add(node, 0, LinkChange::kGone);
  std::vector<LinkChange> all;
  MergeLinkChanges(std::move(nodes), all);
  all.reserve(all.size() + 2 * edges.size());
  // In this order, a stable sort by node alone leaves each node's changes in order. Without
  // directions, the edges that end at a node come from lower numbers than those that start there.
  if (directed) all.insert(all.end(), edges.begin(), edges.end());
  for (const LinkChange& edge : edges)
    all.push_back({edge.other, edge.node, edge.kind, directed ? kIn : kOut, edge.tier});
  if (!directed) all.insert(all.end(), edges.begin(), edges.end());
  NodeId limit = 0;
  for (const LinkChange& one : all) limit = std::max(limit, one.node + 1);
  SortByKey(all, limit, [](const LinkChange& one) { return one.node; });
  ROLEDB_ASSERT(std::is_sorted(all.begin(), all.end(), ChangeOrder));
  return all;
}

void MergeLinkChanges(std::vector<LinkChange> later, std::vector<LinkChange>& earlier) {
  const auto order = [](const LinkChange& a, const LinkChange& b) { return ChangeOrder(a, b); };
  if (!std::is_sorted(later.begin(), later.end(), order))
    std::stable_sort(later.begin(), later.end(), order);
  if (!earlier.empty()) {
    std::vector<LinkChange> both(earlier.size() + later.size());
    std::merge(earlier.begin(), earlier.end(), later.begin(), later.end(), both.begin(), order);
    later = std::move(both);
  }
  size_t kept = 0;
  for (size_t i = 0; i < later.size(); ++i) {
    if (i + 1 == later.size() || order(later[i], later[i + 1])) later[kept++] = later[i];
  }
  later.resize(kept);
  earlier = std::move(later);
}

std::string ChangeLinkPage(std::string page, std::span<const LinkChange> changes) {
  const PagedGraph::Page old(std::move(page));
  std::string lengths;
  std::string entries;
  NodeLinks node;
  for (NodeId i = 0; i < kNodesInLinkPage; ++i) {
    size_t count = 0;
    while (count < changes.size() && changes[count].node % kNodesInLinkPage == i) ++count;
    const size_t start = entries.size();
    if (count == 0) {
      entries.append(old[i].data(), old[i].size());
    } else {
      DecodeEntry(old[i], node);
      ChangeNode(changes.first(count), node);
      AppendEntry(node, entries);
      changes = changes.subspan(count);
    }
    AppendVarint(entries.size() - start, lengths);
  }
  return lengths + entries;
}

std::string WithoutLinks(std::string page) {
  const PagedGraph::Page old(std::move(page));
  std::string lengths;
  std::string entries;
  for (NodeId i = 0; i < kNodesInLinkPage; ++i) {
    absl::string_view entry = old[i];
    const size_t start = entries.size();
    if (!entry.empty()) AppendEntry({true, static_cast<Kind>(TakeVarint(entry) >> 1)}, entries);
    AppendVarint(entries.size() - start, lengths);
  }
  return lengths + entries;
}

PagedGraph::PagedGraph(std::shared_ptr<ChannelScheme> scheme, size_t pages, Loader loader)
    : scheme_(std::move(scheme)), loader_(std::move(loader)), pages_(pages) {}

PagedGraph::~PagedGraph() = default;

absl::string_view PagedGraph::EntryOf(NodeId node) {
  const size_t page = node / kNodesInLinkPage;
  if (page >= pages_.size()) return "";
  if (pages_[page] == nullptr) {
    absl::StatusOr<std::string> bytes = status_.ok() ? loader_(page) : status_;
    status_ = bytes.status();
    if (!bytes.ok()) return "";
    if (bytes_ > kLinkBytesKept) {
      for (std::unique_ptr<Page>& held : pages_) held.reset();
      bytes_ = 0;
    }
    bytes_ += bytes->size() + sizeof(Page);
    pages_[page] = std::make_unique<Page>(*std::move(bytes));
  }
  return (*pages_[page])[node % kNodesInLinkPage];
}

std::span<const LinkChange> PagedGraph::ChangesOf(NodeId node) const {
  const auto first = std::partition_point(changes_.begin(), changes_.end(),
                                          [&](const LinkChange& one) { return one.node < node; });
  return {first, std::find_if(first, changes_.end(),
                              [&](const LinkChange& one) { return one.node != node; })};
}

void PagedGraph::Read(NodeId node, NodeLinks& into) {
  DecodeEntry(EntryOf(node), into);
  if (!changes_.empty()) ChangeNode(ChangesOf(node), into);
}

Kind PagedGraph::KindOf(NodeId node) {
  const auto own = std::partition_point(changes_.begin(), changes_.end(),
                                        [&](const LinkChange& one) { return one.node < node; });
  if (own != changes_.end() && own->node == node && own->other == node) return own->kind;
  absl::string_view entry = EntryOf(node);
  return static_cast<Kind>(TakeVarint(entry) >> 1);
}

bool PagedGraph::SurelyEqual(NodeId node, PagedGraph& other) {
  return EntryOf(node) == other.EntryOf(node) && ChangesOf(node).empty() &&
         other.ChangesOf(node).empty();
}

}  // namespace roledb

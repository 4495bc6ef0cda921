// The edges of each node, in both directions, packed into pages of a few nodes.
//
// A page is the length of each node's entry, and then the entries. An absent node's is empty. Any
// other has twice the node's kind, plus one if its links have kinds or tiers; the number of its
// outgoing links; those; and the incoming ones. A link is the step from the number of the
// neighbour before it, and perhaps 32 x kind + tier. All of these are varints.
#ifndef ROLEDB_ENGINE_GRAPH_LINK_PAGES_H_
#define ROLEDB_ENGINE_GRAPH_LINK_PAGES_H_

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/graph/apply.h"
#include "engine/graph/graph_reader.h"

namespace roledb {

inline constexpr NodeId kNodesInLinkPage = 64;
// A PagedGraph forgets its pages once they take more than this.
inline constexpr size_t kLinkBytesKept = 128 << 20;

// The new state of one end of an edge or, if `other` is `node`, of that node and its kind. The log
// of changes holds it as it stands.
struct LinkChange {
  static constexpr Tier kGone = UINT8_MAX;

  NodeId node = 0;
  NodeId other = 0;
  Kind kind = 0;
  Direction end = kOut;
  Tier tier = 0;

  // Changes are in the order of their node and then of this.
  uint64_t Key() const {
    return other == node ? 0 : uint64_t{end + 1U} << 48 | Link{other, kind}.Key();
  }
};

// In order. `numbers` has the number that each node of the change gets in the result.
std::vector<LinkChange> LinkChangesOf(const GraphChange& change, bool directed,
                                      std::span<const NodeId> numbers);
// `earlier` is in order, and stays so. `later` is in order of time, and overrules it.
void MergeLinkChanges(std::vector<LinkChange> later, std::vector<LinkChange>& earlier);
// The page after `changes`, which are in order and all of its nodes. An empty page has no node.
std::string ChangeLinkPage(std::string page, std::span<const LinkChange> changes);
// The page with the same nodes, and no edge.
std::string WithoutLinks(std::string page);

// Pages that are read as they are needed, and the changes since they were written.
class PagedGraph : public LinkReader {
 public:
  using Loader = std::function<absl::StatusOr<std::string>(size_t page)>;

  // The pages from `pages` on are empty.
  PagedGraph(std::shared_ptr<ChannelScheme> scheme, size_t pages, Loader loader);
  ~PagedGraph() override;

  const std::shared_ptr<ChannelScheme>& scheme() const override { return scheme_; }
  void Read(NodeId node, NodeLinks& into) override;
  Kind KindOf(NodeId node) override;
  absl::Status status() const override { return status_; }

  // Grows with the time that Read takes.
  size_t Size(NodeId node) { return EntryOf(node).size(); }
  // Quickly: if true, the node is the same in both graphs.
  bool SurelyEqual(NodeId node, PagedGraph& other);

  // In order of time.
  void Change(std::vector<LinkChange> changes) { MergeLinkChanges(std::move(changes), changes_); }
  const std::vector<LinkChange>& changes() const { return changes_; }

  class Page;

 private:
  // It lasts until the next call.
  absl::string_view EntryOf(NodeId node);
  std::span<const LinkChange> ChangesOf(NodeId node) const;

  std::shared_ptr<ChannelScheme> scheme_;
  Loader loader_;
  std::vector<std::unique_ptr<Page>> pages_;
  size_t bytes_ = 0;
  std::vector<LinkChange> changes_;
  absl::Status status_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_LINK_PAGES_H_

// The links in the file: reading them node by node, and changing them. link_rows.h has the scheme.
#ifndef ROLEDB_ENGINE_SESSION_VIEWS_STORED_GRAPH_H_
#define ROLEDB_ENGINE_SESSION_VIEWS_STORED_GRAPH_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/container/node_hash_map.h"
#include "engine/graph/link_pages.h"
#include "storage/connection.h"
#include "storage/rows/meta.h"

namespace roledb {

using Meta = storage::Meta;

// The present graph. It may be used in any transaction with the same pages, after Follow.
class StoredGraph : public GraphReader {
 public:
  StoredGraph(storage::Connection& sql, const Meta& meta, std::shared_ptr<ChannelScheme> scheme);

  // Reads what the log has gained.
  absl::Status Follow(const Meta& meta);
  PagedGraph& links() { return *links_; }
  // The number of a node that has left, if a snapshot has it; or kNoNode.
  NodeId FindFormer(absl::string_view name);

  const std::shared_ptr<ChannelScheme>& scheme() const override { return links_->scheme(); }
  void Read(NodeId node, NodeLinks& into) override { links_->Read(node, into); }
  Kind KindOf(NodeId node) override { return links_->KindOf(node); }
  absl::Status status() const override { return status_.ok() ? links_->status() : status_; }
  NodeId Find(absl::string_view name) override;
  // Of a former node too. The result lasts until the next Follow.
  const std::string& NameOf(NodeId node) override;

 private:
  storage::Connection& sql_;
  std::unique_ptr<PagedGraph> links_;
  int64_t log_rows_ = 0;
  int64_t revision_ = 0;
  absl::node_hash_map<NodeId, std::string> names_;
  absl::Status status_;
};

// The graph as it was when `epoch` began; for 0, as the stored labels have it.
absl::StatusOr<std::unique_ptr<PagedGraph>> OpenOldLinks(storage::Connection& sql, const Meta& meta,
                                                         std::shared_ptr<ChannelScheme> scheme,
                                                         int64_t epoch);

// These run inside a write transaction, and update `meta`.

// `changes` are in order. A few go to the log, and many are folded at once.
absl::Status StoreLinkChanges(storage::Connection& sql, std::vector<LinkChange> changes,
                              Meta& meta);
// Moves the log, and then `more`, into the pages.
absl::Status FoldLinks(storage::Connection& sql, Meta& meta, std::vector<LinkChange> more = {});
// Leaves the nodes without edges. The log must be empty.
absl::Status DropLinks(storage::Connection& sql, Meta& meta);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_VIEWS_STORED_GRAPH_H_

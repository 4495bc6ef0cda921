// Reads the links in the file node by node. storage/rows/link_rows.h describes how they are stored.
#ifndef ROLEDB_ENGINE_SESSION_VIEWS_STORED_GRAPH_H_
#define ROLEDB_ENGINE_SESSION_VIEWS_STORED_GRAPH_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/container/node_hash_map.h"
#include "engine/graph/link_pages.h"
#include "engine/session/session.h"

namespace roledb {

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

// The changes in the rows of the log after the first `known`, in order of time.
absl::StatusOr<std::vector<LinkChange>> ReadLinkLog(storage::Connection& sql, const Meta& meta,
                                                    int64_t known);

// The graph as it was when `epoch` began; for 0, as the stored labels have it.
absl::StatusOr<std::unique_ptr<PagedGraph>> OpenOldLinks(storage::Connection& sql, const Meta& meta,
                                                         std::shared_ptr<ChannelScheme> scheme,
                                                         int64_t epoch);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_VIEWS_STORED_GRAPH_H_

#include "engine/session/views/stored_graph.h"

#include <cstring>

#include "storage/rows/link_rows.h"
#include "storage/rows/node_rows.h"

namespace roledb {

static_assert(sizeof(LinkChange) == 12 && std::has_unique_object_representations_v<LinkChange>);

absl::StatusOr<std::vector<LinkChange>> ReadLinkLog(storage::Connection& sql, const Meta& meta,
                                                    int64_t known) {
  std::vector<LinkChange> changes;
  RETURN_IF_ERROR(storage::ScanLinkLog(sql, meta, known, [&](absl::string_view bytes) {
    for (; bytes.size() >= sizeof(LinkChange); bytes.remove_prefix(sizeof(LinkChange))) {
      LinkChange& change = changes.emplace_back();
      std::memcpy(&change, bytes.data(), sizeof(change));
      if (change.end > kIn || change.node >= meta.node_limit)
        return sql.Damaged("a change to its links is not valid");
    }
    return absl::OkStatus();
  }));
  return changes;
}

StoredGraph::StoredGraph(storage::Connection& sql, const Meta& meta,
                         std::shared_ptr<ChannelScheme> scheme)
    : sql_(sql),
      links_(std::make_unique<PagedGraph>(
          std::move(scheme), meta.link_pages, [&sql, meta](size_t page) {
            return storage::ReadLinkPage(sql, meta, static_cast<int64_t>(page));
          })) {}

absl::Status StoredGraph::Follow(const Meta& meta) {
  if (std::exchange(revision_, meta.revision) != meta.revision) names_.clear();
  if (log_rows_ == meta.log_rows) return absl::OkStatus();
  ASSIGN_OR_RETURN(std::vector<LinkChange> changes, ReadLinkLog(sql_, meta, log_rows_));
  links_->Change(std::move(changes));
  log_rows_ = meta.log_rows;
  return absl::OkStatus();
}

NodeId StoredGraph::Find(absl::string_view name) {
  NodeId node = kNoNode;
  status_.Update(storage::FindNode(sql_, name, [&](const storage::NodeRow& row) {
    node = static_cast<NodeId>(row.id);
    return absl::OkStatus();
  }));
  return node;
}

NodeId StoredGraph::FindFormer(absl::string_view name) {
  const absl::StatusOr<std::optional<int64_t>> found = storage::FindFormerNode(sql_, name);
  status_.Update(found.status());
  return static_cast<NodeId>(found.value_or(std::nullopt).value_or(kNoNode));
}

const std::string& StoredGraph::NameOf(NodeId node) {
  std::string& name = names_[node];
  const auto take = [&](const auto& row) {
    name = std::string(row.name);
    return absl::OkStatus();
  };
  if (name.empty()) status_.Update(storage::ReadNode(sql_, node, take));
  if (name.empty()) status_.Update(storage::ReadFormerNode(sql_, node, take));
  if (name.empty()) status_.Update(sql_.Damaged(absl::StrCat("node ", node, " is missing")));
  return name;
}

absl::StatusOr<std::unique_ptr<PagedGraph>> OpenOldLinks(storage::Connection& sql, const Meta& meta,
                                                         std::shared_ptr<ChannelScheme> scheme,
                                                         int64_t epoch) {
  ASSIGN_OR_RETURN(auto copies, storage::ListOldLinkPages(sql, meta, epoch));
  return std::make_unique<PagedGraph>(
      std::move(scheme), meta.link_pages, [&sql, meta, copies = std::move(copies)](size_t page) {
        const auto copy = copies.find(static_cast<int64_t>(page));
        return copy == copies.end() ? storage::ReadLinkPage(sql, meta, static_cast<int64_t>(page))
                                    : storage::ReadOldLinkPage(sql, copy->first, copy->second);
      });
}

}  // namespace roledb

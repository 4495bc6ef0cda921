#include "engine/session/views/stored_graph.h"

#include <cstring>

#include "storage/rows/link_rows.h"
#include "storage/rows/node_rows.h"

namespace roledb {
namespace {

// Every new connection reads the whole log, which within these limits takes a few milliseconds.
constexpr int64_t kMostLogChanges = 1 << 16;
constexpr int64_t kMostLogRows = 1 << 11;

static_assert(sizeof(LinkChange) == 12 && std::has_unique_object_representations_v<LinkChange>);

// Those after the first `known` rows, in order of time.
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

}  // namespace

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

absl::Status StoreLinkChanges(storage::Connection& sql, std::vector<LinkChange> changes,
                              Meta& meta) {
  if (changes.empty()) return absl::OkStatus();
  if (meta.log_changes + std::ssize(changes) > kMostLogChanges || meta.log_rows >= kMostLogRows)
    return FoldLinks(sql, meta, std::move(changes));
  return storage::AppendToLinkLog(
      sql, {reinterpret_cast<const char*>(changes.data()), changes.size() * sizeof(LinkChange)},
      std::ssize(changes), meta);
}

absl::Status FoldLinks(storage::Connection& sql, Meta& meta, std::vector<LinkChange> more) {
  ASSIGN_OR_RETURN(std::vector<LinkChange> logged, ReadLinkLog(sql, meta, 0));
  std::vector<LinkChange> all;
  MergeLinkChanges(std::move(logged), all);
  MergeLinkChanges(std::move(more), all);
  if (all.empty()) return absl::OkStatus();
  for (std::span<const LinkChange> rest = all; !rest.empty();) {
    const int64_t page = std::min<int64_t>(rest[0].node / kNodesInLinkPage, meta.link_pages);
    size_t count = 0;
    while (count < rest.size() && rest[count].node / kNodesInLinkPage == page) ++count;
    ASSIGN_OR_RETURN(const std::string before, storage::ReadLinkPage(sql, meta, page));
    RETURN_IF_ERROR(
        storage::PutLinkPage(sql, page, before, ChangeLinkPage(before, rest.first(count)), meta));
    rest = rest.subspan(count);
  }
  ++meta.folds;
  return storage::ClearLinkLog(sql, meta);
}

absl::Status DropLinks(storage::Connection& sql, Meta& meta) {
  ROLEDB_ASSERT(meta.log_rows == 0);
  for (int64_t page = 0; page < meta.link_pages; ++page) {
    ASSIGN_OR_RETURN(const std::string before, storage::ReadLinkPage(sql, meta, page));
    RETURN_IF_ERROR(storage::PutLinkPage(sql, page, before, WithoutLinks(before), meta));
  }
  ++meta.folds;
  return absl::OkStatus();
}

}  // namespace roledb

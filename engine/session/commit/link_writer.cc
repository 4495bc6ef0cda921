#include "engine/session/commit/link_writer.h"

#include "storage/rows/link_rows.h"

namespace roledb {
namespace {

// Every new connection reads the whole log, which within these limits takes a few milliseconds.
constexpr int64_t kMostLogChanges = 1 << 16;
constexpr int64_t kMostLogRows = 1 << 11;

}  // namespace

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

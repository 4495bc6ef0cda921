// The rows of `link_pages`, `link_log` and `old_link_pages`, which hold each node's edges for
// reading. Every read checks a checksum, and that no row is missing.
//
// The present graph is the pages with the log applied. A fold moves the log into the pages, and
// first copies each page that it changes, once in each epoch. So the pages can be read as they were
// at the start of any epoch since the last relabelling.
#ifndef ROLEDB_STORAGE_ROWS_LINK_ROWS_H_
#define ROLEDB_STORAGE_ROWS_LINK_ROWS_H_

#include <map>
#include <string>

#include "storage/connection.h"
#include "storage/rows/meta.h"

namespace roledb::storage {

// Empty for a page past the last.
absl::StatusOr<std::string> ReadLinkPage(Connection& sql, const Meta& meta, int64_t page);
// `before` is what ReadLinkPage gave. Past the last page, they must come in order, with no gap.
absl::Status PutLinkPage(Connection& sql, int64_t page, absl::string_view before,
                         absl::string_view links, Meta& meta);

// The rows after the first `known`, in order.
absl::Status ScanLinkLog(Connection& sql, const Meta& meta, int64_t known,
                         Visitor<absl::string_view> visit);
absl::Status AppendToLinkLog(Connection& sql, absl::string_view changes, int64_t count, Meta& meta);
absl::Status ClearLinkLog(Connection& sql, Meta& meta);

// For each page that has changed since `epoch` began: the epoch of its copy from then.
absl::StatusOr<std::map<int64_t, int64_t>> ListOldLinkPages(Connection& sql, const Meta& meta,
                                                            int64_t epoch);
absl::StatusOr<std::string> ReadOldLinkPage(Connection& sql, int64_t page, int64_t epoch);
absl::Status DeleteOldLinkPagesBefore(Connection& sql, int64_t epoch, Meta& meta);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_LINK_ROWS_H_

#include "storage/rows/link_rows.h"

#include "storage/rows/checksum.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

absl::Status DamagedLinks(const Connection& sql) {
  return sql.Damaged("the links of its nodes fail their checksum");
}

// `query` selects the checksum and the bytes.
absl::StatusOr<std::string> ReadLinks(Connection& sql, absl::string_view query, Values key,
                                      int64_t page, int64_t epoch) {
  std::optional<std::string> links;
  RETURN_IF_ERROR(sql.Query(query, key, [&](const Row& row) {
    if (row.Int(0) == Checksum({page, epoch}, row.Bytes(1))) links.emplace(row.Bytes(1));
    return absl::OkStatus();
  }));
  if (!links) return DamagedLinks(sql);
  return *std::move(links);
}

// Stands for the epoch in the checksum of a present page.
constexpr int64_t kPresent = -1;

// Visits the page and the epoch of each copy, in that order.
absl::Status ScanOldLinkPages(Connection& sql, const Meta& meta,
                              absl::FunctionRef<void(int64_t, int64_t)> visit) {
  int64_t digest = 0;
  RETURN_IF_ERROR(sql.Query("SELECT page, epoch FROM old_link_pages ORDER BY page, epoch", {},
                            [&](const Row& row) {
                              AddHash(Hash({row.Int(0), row.Int(1)}), digest);
                              visit(row.Int(0), row.Int(1));
                              return absl::OkStatus();
                            }));
  return digest == meta.old_pages_digest ? absl::OkStatus() : DamagedLinks(sql);
}

}  // namespace

absl::StatusOr<std::string> ReadLinkPage(Connection& sql, const Meta& meta, int64_t page) {
  if (page >= meta.link_pages) return "";
  return ReadLinks(sql, "SELECT checksum, links FROM link_pages WHERE page = ?", {page}, page,
                   kPresent);
}

absl::Status PutLinkPage(Connection& sql, int64_t page, absl::string_view before,
                         absl::string_view links, Meta& meta) {
  RETURN_IF_ERROR(sql.Run("INSERT OR IGNORE INTO old_link_pages VALUES (?, ?, ?, ?)",
                          {page, meta.epoch, Checksum({page, meta.epoch}, before), Blob{before}}));
  if (sql.RowsChanged() > 0) AddHash(Hash({page, meta.epoch}), meta.old_pages_digest);
  meta.link_pages = std::max(meta.link_pages, page + 1);
  return sql.Run("REPLACE INTO link_pages VALUES (?, ?, ?)",
                 {page, Checksum({page, kPresent}, links), Blob{links}});
}

absl::Status ScanLinkLog(Connection& sql, const Meta& meta, int64_t known,
                         Visitor<absl::string_view> visit) {
  if (known == meta.log_rows) return absl::OkStatus();
  RETURN_IF_ERROR(sql.Query("SELECT checksum, changes FROM link_log WHERE id > ? ORDER BY id",
                            {known}, [&](const Row& row) {
                              return row.Int(0) == Checksum({++known}, row.Bytes(1))
                                         ? visit(row.Bytes(1))
                                         : DamagedLinks(sql);
                            }));
  return known == meta.log_rows ? absl::OkStatus() : DamagedLinks(sql);
}

absl::Status AppendToLinkLog(Connection& sql, absl::string_view changes, int64_t count,
                             Meta& meta) {
  meta.log_changes += count;
  const int64_t id = ++meta.log_rows;
  return sql.Run("INSERT INTO link_log VALUES (?, ?, ?)",
                 {id, Checksum({id}, changes), Blob{changes}});
}

absl::Status ClearLinkLog(Connection& sql, Meta& meta) {
  meta.log_changes = 0;
  return std::exchange(meta.log_rows, 0) == 0 ? absl::OkStatus() : sql.Run("DELETE FROM link_log");
}

absl::StatusOr<std::map<int64_t, int64_t>> ListOldLinkPages(Connection& sql, const Meta& meta,
                                                            int64_t epoch) {
  std::map<int64_t, int64_t> copies;
  RETURN_IF_ERROR(ScanOldLinkPages(sql, meta, [&](int64_t page, int64_t copied) {
    if (copied >= epoch) copies.emplace(page, copied);
  }));
  return copies;
}

absl::StatusOr<std::string> ReadOldLinkPage(Connection& sql, int64_t page, int64_t epoch) {
  return ReadLinks(sql, "SELECT checksum, links FROM old_link_pages WHERE page = ? AND epoch = ?",
                   {page, epoch}, page, epoch);
}

absl::Status DeleteOldLinkPagesBefore(Connection& sql, int64_t epoch, Meta& meta) {
  int64_t kept = 0;
  RETURN_IF_ERROR(ScanOldLinkPages(sql, meta, [&](int64_t page, int64_t copied) {
    if (copied >= epoch) AddHash(Hash({page, copied}), kept);
  }));
  meta.old_pages_digest = kept;
  return sql.Run("DELETE FROM old_link_pages WHERE epoch < ?", {epoch});
}

}  // namespace roledb::storage

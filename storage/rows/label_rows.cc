#include "storage/rows/label_rows.h"

#include "storage/rows/checksum.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

// The view `node_list` has this formula too.
int64_t LabelPageId(int64_t level, int64_t page) { return (level << 32) + page; }

int64_t LabelChecksum(const LabelPageRow& row) {
  return Checksum(
      {row.level, row.page, row.label_digits, row.mass_digits, Checksum({}, row.hashes)},
      row.digits);
}

int64_t LabelChecksum(const HolderRow& row) {
  return Checksum({row.level, Checksum({}, row.first), Checksum({}, row.next)}, row.holders);
}

}  // namespace

absl::StatusOr<LabelPageRow> ReadLabelPage(Connection& sql, int64_t level, int64_t page) {
  LabelPageRow found = {level, page};
  std::optional<int64_t> checksum;
  RETURN_IF_ERROR(sql.Query("SELECT * FROM label_pages WHERE id = ?", {LabelPageId(level, page)},
                            [&](const Row& row) {
                              found = {level,
                                       page,
                                       row.Int(1),
                                       row.Int(2),
                                       std::string(row.Bytes(4)),
                                       std::string(row.Bytes(5))};
                              checksum = row.Int(3);
                              return absl::OkStatus();
                            }));
  if (checksum == LabelChecksum(found)) return found;
  return sql.Damaged(absl::StrCat("the labels on level ", level, " fail their checksum"));
}

absl::Status PutLabelPage(Connection& sql, const LabelPageRow& row) {
  return sql.Run("REPLACE INTO label_pages VALUES (?, ?, ?, ?, ?, ?)",
                 {LabelPageId(row.level, row.page), row.label_digits, row.mass_digits,
                  LabelChecksum(row), Blob{row.digits}, Blob{row.hashes}});
}

absl::StatusOr<HolderRow> ReadHolderRow(Connection& sql, int64_t level, const std::string& key) {
  HolderRow found = {level};
  std::optional<int64_t> checksum;
  RETURN_IF_ERROR(sql.Query(
      "SELECT * FROM label_holders WHERE level = ? AND first <= ? ORDER BY first DESC LIMIT 1",
      {level, Blob{key}}, [&](const Row& row) {
        found = {level, std::string(row.Bytes(1)), std::string(row.Bytes(2)),
                 std::string(row.Bytes(4))};
        checksum = row.Int(3);
        return absl::OkStatus();
      }));
  if (checksum == LabelChecksum(found) && found.first <= key && key < found.next) return found;
  return sql.Damaged("the index on mass fails its checksum");
}

absl::Status PutHolderRow(Connection& sql, const HolderRow& row) {
  RETURN_IF_ERROR(sql.Run("DELETE FROM label_holders WHERE level = ? AND first >= ? AND first < ?",
                          {row.level, Blob{row.first}, Blob{row.next}}));
  return sql.Run(
      "INSERT INTO label_holders VALUES (?, ?, ?, ?, ?)",
      {row.level, Blob{row.first}, Blob{row.next}, LabelChecksum(row), Blob{row.holders}});
}

absl::Status DeleteLabelsFrom(Connection& sql, int64_t level) {
  RETURN_IF_ERROR(sql.Run("DELETE FROM label_holders WHERE level >= ?", {level}));
  return sql.Run("DELETE FROM label_pages WHERE id >= ?", {LabelPageId(level, 0)});
}

}  // namespace roledb::storage

// The rows of `label_pages` and `label_holders`. Every read checks a checksum, and that no row is
// missing.
#ifndef ROLEDB_STORAGE_ROWS_LABEL_ROWS_H_
#define ROLEDB_STORAGE_ROWS_LABEL_ROWS_H_

#include <string>

#include "storage/connection.h"

namespace roledb::storage {

// The labels of some nodes on one level. They are in decimal, so that a view can read them.
struct LabelPageRow {
  int64_t level = 0;
  int64_t page = 0;
  int64_t label_digits = 0;
  int64_t mass_digits = 0;
  std::string digits;
  std::string hashes;
};

absl::StatusOr<LabelPageRow> ReadLabelPage(Connection& sql, int64_t level, int64_t page);
absl::Status PutLabelPage(Connection& sql, const LabelPageRow& row);

// The holders on one level from the key `first` up to `next`, where the next row starts.
struct HolderRow {
  int64_t level = 0;
  std::string first;
  std::string next;
  std::string holders;
};

// The row whose range has `key`.
absl::StatusOr<HolderRow> ReadHolderRow(Connection& sql, int64_t level, const std::string& key);
// It takes the place of all rows that start in its range.
absl::Status PutHolderRow(Connection& sql, const HolderRow& row);

absl::Status DeleteLabelsFrom(Connection& sql, int64_t level);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_LABEL_ROWS_H_

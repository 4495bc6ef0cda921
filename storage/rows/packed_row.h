// A row of non-negative integers, bit-packed in chunks of 64 with random access.
//
// Layout: one byte for each chunk, its width in bits; then each chunk's values, least significant
// bit first. The last chunk is padded to a whole byte.
#ifndef ROLEDB_STORAGE_ROWS_PACKED_ROW_H_
#define ROLEDB_STORAGE_ROWS_PACKED_ROW_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace roledb::storage {

std::string PackRow(std::span<const int64_t> values);

// A view of packed bytes, which must outlive it.
class PackedRow {
 public:
  // Takes a row of `size` values off the front of `bytes`; nothing if they do not hold one.
  static std::optional<PackedRow> Consume(absl::string_view& bytes, size_t size);

  int64_t At(size_t index) const;
  // `values` has the size of the row.
  void Unpack(std::span<int64_t> values) const;

 private:
  int64_t Bits(size_t position, unsigned width) const;

  absl::string_view widths_;
  absl::string_view data_;
  std::vector<uint32_t> words_before_;  // For each chunk: 64 values of w bits fill w words.
};

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_PACKED_ROW_H_

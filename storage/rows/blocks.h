// The stored distance tables: for each level a triangle of integers, cut into blocks of rows.
//
// Each label in a level's table has a slot. Row s holds one cell for every earlier slot, so a new
// label appends a row and no stored block changes.
#ifndef ROLEDB_STORAGE_ROWS_BLOCKS_H_
#define ROLEDB_STORAGE_ROWS_BLOCKS_H_

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "storage/connection.h"
#include "storage/rows/packed_row.h"

namespace roledb::storage {

struct BlockEntry {
  int64_t id = 0;  // Never reused, so a block that was read once stays valid.
  size_t first_slot = 0;
  size_t rows = 0;
  int64_t bytes = 0;
};

// Which labels and blocks one level's table holds.
struct Directory {
  std::vector<BlockEntry> blocks;
  std::vector<int64_t> labels;                   // By slot.
  absl::flat_hash_map<int64_t, uint32_t> slots;  // By label.

  int64_t last_block() const { return blocks.empty() ? 0 : blocks.back().id; }
  const BlockEntry& BlockOf(size_t slot) const;
};

struct Block {
  std::string bytes;
  std::vector<PackedRow> rows;  // Views of `bytes`.
};

// Brings `directory` up to date, reading only the appended blocks where it can.
absl::Status UpdateDirectory(Connection& sql, int level, Directory& directory);
absl::StatusOr<std::unique_ptr<Block>> ReadBlock(Connection& sql, const BlockEntry& entry);

// Appends the rows of `labels`, each from PackRow, as one or more blocks. Returns the last one's
// id.
absl::StatusOr<int64_t> AppendRows(Connection& sql, int level, size_t first_slot,
                                   std::span<const int64_t> labels,
                                   std::span<const std::string> rows);
// The id of the block with the last slots of `level`, or 0.
absl::StatusOr<int64_t> LastBlock(Connection& sql, int level);

absl::Status DeleteBlock(Connection& sql, int64_t id);
absl::Status DeleteTablesFrom(Connection& sql, int64_t level);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_BLOCKS_H_

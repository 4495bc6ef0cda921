#include "storage/rows/blocks.h"

#include <algorithm>
#include <cstring>

#include "storage/rows/checksum.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

// A query for one cell reads and checks a whole block.
constexpr size_t kBlockBytes = 128 << 10;

absl::Status AddBlock(Connection& sql, int level, const Row& row, Directory& directory) {
  const absl::string_view labels = row.Bytes(4);
  const BlockEntry entry = {.id = row.Int(0),
                            .first_slot = directory.labels.size(),
                            .rows = labels.size() / sizeof(int64_t),
                            .bytes = row.Int(2)};
  if (entry.rows == 0 || row.Int(1) != std::ssize(directory.labels) ||
      row.Int(3) != Checksum({level, row.Int(1), entry.bytes}, labels)) {
    return sql.Damaged(absl::StrCat("the entry of block ", entry.id, " fails its checksum"));
  }
  for (size_t i = 0; i < entry.rows; ++i) {
    int64_t label = 0;
    std::memcpy(&label, labels.data() + i * sizeof label, sizeof label);
    directory.slots[label] = directory.labels.size();
    directory.labels.push_back(label);
  }
  directory.blocks.push_back(entry);
  return absl::OkStatus();
}

}  // namespace

const BlockEntry& Directory::BlockOf(size_t slot) const {
  return *(std::partition_point(blocks.begin(), blocks.end(),
                                [&](const BlockEntry& block) { return block.first_slot <= slot; }) -
           1);
}

absl::Status UpdateDirectory(Connection& sql, int level, Directory& directory) {
  if (!directory.blocks.empty()) {
    // Blocks leave only all together, so if our last one is there, so are the others.
    ASSIGN_OR_RETURN(const auto kept,
                     sql.Int("SELECT id FROM blocks WHERE id = ?", {directory.last_block()}));
    if (!kept) directory = {};
  }
  return sql.Query(
      "SELECT id, first_slot, bytes, checksum, labels FROM blocks "
      "WHERE level = ? AND first_slot >= ? ORDER BY first_slot",
      {level, directory.labels.size()},
      [&](const Row& row) { return AddBlock(sql, level, row, directory); });
}

absl::StatusOr<std::unique_ptr<Block>> ReadBlock(Connection& sql, const BlockEntry& entry) {
  auto block = std::make_unique<Block>();
  bool sound = false;
  RETURN_IF_ERROR(sql.Query(
      "SELECT checksum, cells FROM block_cells WHERE block = ?", {entry.id}, [&](const Row& row) {
        block->bytes = std::string(row.Bytes(1));
        sound = row.Int(0) ==
                Checksum({entry.id, static_cast<int64_t>(entry.first_slot)}, block->bytes);
        return absl::OkStatus();
      }));
  absl::string_view rest = block->bytes;
  for (size_t i = 0; sound && i < entry.rows; ++i) {
    std::optional<PackedRow> row = PackedRow::Consume(rest, entry.first_slot + i);
    sound = row.has_value();
    if (sound) block->rows.push_back(*std::move(row));
  }
  if (!sound) return sql.Damaged(absl::StrCat("block ", entry.id, " fails its checksum"));
  return block;
}

absl::StatusOr<int64_t> AppendRows(Connection& sql, int level, size_t first_slot,
                                   std::span<const int64_t> labels,
                                   std::span<const std::string> rows) {
  int64_t id = 0;
  std::string cells;
  for (size_t begin = 0, end = 0; begin < rows.size(); begin = end) {
    cells.clear();
    while (end < rows.size() && cells.size() < kBlockBytes) cells += rows[end++];
    const absl::string_view keys(reinterpret_cast<const char*>(&labels[begin]),
                                 (end - begin) * sizeof(int64_t));
    const auto slot = static_cast<int64_t>(first_slot + begin);
    ASSIGN_OR_RETURN(const auto inserted,
                     sql.Int("INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?, ?) RETURNING id",
                             {level, slot, cells.size(),
                              Checksum({level, slot, std::ssize(cells)}, keys), Blob{keys}}));
    id = inserted.value_or(0);
    RETURN_IF_ERROR(sql.Run("INSERT INTO block_cells VALUES (?, ?, ?)",
                            {id, Checksum({id, slot}, cells), Blob{cells}}));
  }
  return id;
}

absl::StatusOr<int64_t> LastBlock(Connection& sql, int level) {
  ASSIGN_OR_RETURN(
      const auto id,
      sql.Int("SELECT id FROM blocks WHERE level = ? ORDER BY first_slot DESC LIMIT 1", {level}));
  return id.value_or(0);
}

absl::Status DeleteBlock(Connection& sql, int64_t id) {
  RETURN_IF_ERROR(sql.Run("DELETE FROM block_cells WHERE block = ?", {id}));
  return sql.Run("DELETE FROM blocks WHERE id = ?", {id});
}

absl::Status DeleteTablesFrom(Connection& sql, int64_t level) {
  RETURN_IF_ERROR(sql.Run(
      "DELETE FROM block_cells WHERE block IN (SELECT id FROM blocks WHERE level >= ?)", {level}));
  return sql.Run("DELETE FROM blocks WHERE level >= ?", {level});
}

}  // namespace roledb::storage

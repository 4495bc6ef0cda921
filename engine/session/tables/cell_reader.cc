#include "engine/session/tables/cell_reader.h"

#include <algorithm>

namespace roledb {
namespace {

constexpr int64_t kCachedBlockBytes = 96 << 20;

}  // namespace

void CellReader::Reconsider() {
  const MutexLock lock(mutex_);
  for (auto& [number, level] : levels_) level.current = false;
}

absl::StatusOr<const storage::Directory*> CellReader::DirectoryOf(int level) {
  const MutexLock lock(mutex_);
  return CurrentDirectory(level);
}

absl::StatusOr<const storage::Directory*> CellReader::CurrentDirectory(int level) {
  Level& entry = levels_[level];
  if (!entry.current) RETURN_IF_ERROR(storage::UpdateDirectory(sql_, level, entry.directory));
  entry.current = true;
  return &entry.directory;
}

absl::StatusOr<std::span<const int64_t>> CellReader::Keys(int level) {
  ASSIGN_OR_RETURN(const storage::Directory* directory, DirectoryOf(level));
  return std::span<const int64_t>(directory->labels);
}

absl::StatusOr<int64_t> CellReader::SlotOf(int level, int64_t key) {
  ASSIGN_OR_RETURN(const storage::Directory* directory, DirectoryOf(level));
  const auto found = directory->slots.find(key);
  return found == directory->slots.end() ? kNoSlot : found->second;
}

absl::StatusOr<const storage::PackedRow*> CellReader::RowAt(const storage::Directory& directory,
                                                            size_t slot) {
  const storage::BlockEntry& entry = directory.BlockOf(slot);
  auto found = blocks_.find(entry.id);
  if (found == blocks_.end()) {
    cached_bytes_ += entry.bytes;
    if (cached_bytes_ > kCachedBlockBytes) {
      blocks_.clear();
      cached_bytes_ = entry.bytes;
    }
    ASSIGN_OR_RETURN(auto block, storage::ReadBlock(sql_, entry));
    found = blocks_.emplace(entry.id, std::move(block)).first;
  }
  return &found->second->rows[slot - entry.first_slot];
}

absl::Status CellReader::Read(int level, int64_t slot, std::span<const int64_t> others,
                              std::span<Mass> overlaps) {
  const MutexLock lock(mutex_);
  ASSIGN_OR_RETURN(const storage::Directory* directory, CurrentDirectory(level));
  for (size_t i = 0; i < others.size(); ++i) {
    if (others[i] == slot || others[i] == kNoSlot) continue;
    ASSIGN_OR_RETURN(const storage::PackedRow* row, RowAt(*directory, std::max(slot, others[i])));
    overlaps[i] = row->At(std::min(slot, others[i]));
  }
  return absl::OkStatus();
}

absl::Status CellReader::ScanRows(int level, size_t first, RowVisitor visit) {
  const MutexLock lock(mutex_);
  ASSIGN_OR_RETURN(const storage::Directory* directory, CurrentDirectory(level));
  std::vector<Mass> overlaps;
  for (const storage::BlockEntry& entry : directory->blocks) {
    if (entry.first_slot + entry.rows <= first) continue;
    ASSIGN_OR_RETURN(const auto block, storage::ReadBlock(sql_, entry));
    for (size_t slot = std::max(first, entry.first_slot); slot < entry.first_slot + entry.rows;
         ++slot) {
      overlaps.resize(slot);
      block->rows[slot - entry.first_slot].Unpack(overlaps);
      visit(slot, overlaps);
    }
  }
  return absl::OkStatus();
}

}  // namespace roledb

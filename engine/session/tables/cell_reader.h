// StoredCells on a connection, with a bounded cache of blocks.
#ifndef ROLEDB_ENGINE_SESSION_TABLES_CELL_READER_H_
#define ROLEDB_ENGINE_SESSION_TABLES_CELL_READER_H_

#include <map>
#include <memory>

#include "engine/distance/stored_cells.h"
#include "storage/mutex.h"
#include "storage/rows/blocks.h"

namespace roledb {

class CellReader : public StoredCells {
 public:
  explicit CellReader(storage::Connection& sql) : sql_(sql) {}

  // Call at the start of each transaction, and after changing a table within one.
  void Reconsider();
  absl::StatusOr<const storage::Directory*> DirectoryOf(int level);

  absl::StatusOr<std::span<const int64_t>> Keys(int level) override;
  absl::StatusOr<int64_t> SlotOf(int level, int64_t key) override;
  absl::Status Read(int level, int64_t slot, std::span<const int64_t> others,
                    std::span<Mass> overlaps) override;
  absl::Status ScanRows(int level, size_t first, RowVisitor visit) override;

 private:
  struct Level {
    storage::Directory directory;
    bool current = false;
  };

  absl::StatusOr<const storage::Directory*> CurrentDirectory(int level)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::StatusOr<const storage::PackedRow*> RowAt(const storage::Directory& directory, size_t slot)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  storage::Connection& sql_;
  // It also keeps the threads of one query from using the connection at the same time.
  Mutex mutex_;
  std::map<int, Level> levels_ ABSL_GUARDED_BY(mutex_);
  absl::flat_hash_map<int64_t, std::unique_ptr<storage::Block>> blocks_ ABSL_GUARDED_BY(mutex_);
  int64_t cached_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_TABLES_CELL_READER_H_

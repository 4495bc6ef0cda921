// The stored distance tables, as the mathematics sees them. Labels go by their keys.
#ifndef ROLEDB_ENGINE_DISTANCE_STORED_CELLS_H_
#define ROLEDB_ENGINE_DISTANCE_STORED_CELLS_H_

#include <cstdint>
#include <span>

#include "absl/functional/function_ref.h"
#include "engine/labels/label_store.h"

namespace roledb {

inline constexpr int64_t kNoSlot = -1;

// Safe to call from several threads. A visitor must not call it again.
class StoredCells {
 public:
  using RowVisitor = absl::FunctionRef<void(size_t slot, std::span<const Mass> overlaps)>;

  virtual ~StoredCells() = default;

  // The key in each slot of the level's table. Some may belong to labels that are gone.
  virtual absl::StatusOr<std::span<const int64_t>> Keys(int level) = 0;
  // kNoSlot unless the label has a row.
  virtual absl::StatusOr<int64_t> SlotOf(int level, int64_t key) = 0;
  // Sets overlaps[i] for `slot` and others[i]; leaves it where others[i] is `slot` or kNoSlot.
  virtual absl::Status Read(int level, int64_t slot, std::span<const int64_t> others,
                            std::span<Mass> overlaps) = 0;
  // Visits each slot from `first` on, with its overlaps with all earlier slots.
  virtual absl::Status ScanRows(int level, size_t first, RowVisitor visit) = 0;
};

// Where a computation finds labels, and the cells that it need not compute.
struct LabelSource {
  LabelStore& labels;
  StoredCells* cells = nullptr;

  absl::StatusOr<int64_t> SlotOf(LabelId id) const {
    if (cells == nullptr || labels[id].level == 0) return kNoSlot;
    return cells->SlotOf(labels[id].level, labels[id].key);
  }
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_STORED_CELLS_H_

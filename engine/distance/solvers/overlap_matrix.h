// A dense table of overlaps in memory, with cells of 32 or 64 bits.
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_OVERLAP_MATRIX_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_OVERLAP_MATRIX_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "engine/base/work.h"
#include "engine/labels/label_store.h"

namespace roledb {

// Whether masses up to `heaviest`, and so any sum of overlaps below them, need 64-bit cells.
inline bool NeedsWide(Mass heaviest) { return heaviest > INT32_MAX; }

// Row 0 and column 0 stand for the empty label. The cells that Grow adds are 0.
class OverlapMatrix {
 public:
  explicit OverlapMatrix(bool wide = false) : wide_(wide) {}

  static double Bytes(size_t rows, size_t columns, bool wide) {
    return static_cast<double>(rows) * static_cast<double>(columns) * (wide ? 8 : 4);
  }

  bool wide() const { return wide_; }
  size_t rows() const { return rows_; }
  size_t columns() const { return columns_; }

  // Keeps the cells. Leaves some room, so that adding a few rows or columns at a time is cheap.
  void Grow(size_t rows, size_t columns);
  // Makes it that size, with only row 0 and column 0 known to be 0. It keeps its memory if that is
  // large enough, as the system takes long to clear new pages.
  void Recycle(size_t rows, size_t columns, bool wide);

  // T is int64_t if wide(), else int32_t.
  template <typename T>
  T* Row(size_t row) const {
    ROLEDB_ASSERT(row < rows_ && wide_ == (sizeof(T) == 8));
    return static_cast<T*>(cells_.get()) + row * stride_;
  }
  Mass At(size_t row, size_t column) const {
    ROLEDB_ASSERT(column < columns_);
    return wide_ ? Row<int64_t>(row)[column] : Row<int32_t>(row)[column];
  }
  // Different cells may be set in parallel.
  void Set(size_t row, size_t first_column, std::span<const Mass> values);
  // Copies the cells left of the diagonal, in the rows from `first_row` on, to their mirror image.
  absl::Status Mirror(size_t first_row, Work& work);

 private:
  struct Release {
    size_t mapped;
    void operator()(void* cells) const;
  };

  bool wide_;
  size_t rows_ = 0;
  size_t columns_ = 0;
  size_t bytes_ = 0;
  size_t row_capacity_ = 0;
  size_t stride_ = 0;
  std::unique_ptr<void, Release> cells_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_OVERLAP_MATRIX_H_

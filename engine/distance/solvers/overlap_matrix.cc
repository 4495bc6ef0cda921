#include "engine/distance/solvers/overlap_matrix.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <new>

namespace roledb {
namespace {

constexpr size_t kHugePage = 2 << 20;
constexpr size_t kMirrorTile = 64;

// An odd number of cache lines a row keeps a column's cells in different cache sets.
size_t StrideFor(size_t columns) { return ((columns / 16 + 1) | 1) * 16; }

template <typename T>
void MirrorStrip(const OverlapMatrix& matrix, size_t first_row, size_t first_column) {
  const size_t end_column = std::min(matrix.rows(), first_column + kMirrorTile);
  for (size_t top = std::max(first_row, first_column); top < matrix.rows(); top += kMirrorTile) {
    const size_t bottom = std::min(matrix.rows(), top + kMirrorTile);
    for (size_t column = first_column; column < end_column; ++column) {
      T* out = matrix.Row<T>(column);
      for (size_t row = std::max(top, column + 1); row < bottom; ++row) {
        out[row] = matrix.Row<T>(row)[column];
      }
    }
  }
}

}  // namespace

void OverlapMatrix::Release::operator()(void* cells) const {
  if (mapped != 0) {
    munmap(cells, mapped);
  } else {
    std::free(cells);
  }
}

void OverlapMatrix::Grow(size_t rows, size_t columns) {
  if (rows > row_capacity_ || columns > stride_) {
    const size_t cell = wide_ ? 8 : 4;
    const size_t capacity = rows > row_capacity_ ? rows + rows / 16 : row_capacity_;
    const size_t stride = columns > stride_ ? StrideFor(columns + columns / 16) : stride_;
    const size_t bytes = capacity * stride * cell;
    const size_t mapped = bytes >= kHugePage ? bytes : 0;
    void* memory = mapped != 0 ? mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                                      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
                               : std::calloc(std::max<size_t>(bytes, 1), 1);
    if (memory == nullptr || memory == MAP_FAILED) throw std::bad_alloc();
    if (mapped != 0) madvise(memory, bytes, MADV_HUGEPAGE);
    std::unique_ptr<void, Release> cells(memory, Release{mapped});
    for (size_t row = 0; row < rows_; ++row) {
      std::memcpy(static_cast<char*>(memory) + row * stride * cell,
                  static_cast<char*>(cells_.get()) + row * stride_ * cell, columns_ * cell);
    }
    cells_ = std::move(cells);
    bytes_ = bytes;
    row_capacity_ = capacity;
    stride_ = stride;
  }
  rows_ = rows;
  columns_ = columns;
}

void OverlapMatrix::Recycle(size_t rows, size_t columns, bool wide) {
  const size_t cell = wide ? 8 : 4;
  const size_t stride = StrideFor(columns);
  if (rows * stride * cell > bytes_) {
    *this = OverlapMatrix(wide);
    return Grow(rows, columns);
  }
  wide_ = wide;
  rows_ = row_capacity_ = rows;
  columns_ = columns;
  stride_ = stride;
  char* const memory = static_cast<char*>(cells_.get());
  std::memset(memory, 0, stride * cell);
  for (size_t row = 1; row < rows; ++row) std::memset(memory + row * stride * cell, 0, cell);
}

void OverlapMatrix::Set(size_t row, size_t first_column, std::span<const Mass> values) {
  ROLEDB_ASSERT(first_column + values.size() <= columns_);
  ROLEDB_ASSERT(wide_ || std::none_of(values.begin(), values.end(), NeedsWide));
  if (wide_) {
    std::copy(values.begin(), values.end(), Row<int64_t>(row) + first_column);
  } else {
    std::transform(values.begin(), values.end(), Row<int32_t>(row) + first_column,
                   [](Mass value) { return static_cast<int32_t>(value); });
  }
}

absl::Status OverlapMatrix::Mirror(size_t first_row, Work& work) {
  return work.ParallelFor((rows_ + kMirrorTile - 1) / kMirrorTile, [&](size_t strip) {
    (wide_ ? MirrorStrip<int64_t> : MirrorStrip<int32_t>)(*this, first_row, strip * kMirrorTile);
  });
}

}  // namespace roledb

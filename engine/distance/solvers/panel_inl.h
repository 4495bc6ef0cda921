// Reads and makes a Panel with vectors. Highway includes it once for each instruction set.
#if defined(ROLEDB_ENGINE_DISTANCE_SOLVERS_PANEL_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef ROLEDB_ENGINE_DISTANCE_SOLVERS_PANEL_INL_H_
#undef ROLEDB_ENGINE_DISTANCE_SOLVERS_PANEL_INL_H_
#else
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_PANEL_INL_H_
#endif

#include <span>
#include <vector>

#include "engine/distance/solvers/multisets.h"
#include "engine/distance/solvers/panel.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace roledb::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET != HWY_SCALAR
// Within each block of four lanes, the vectors' lanes become the lanes' vectors.
template <typename D>
HWY_INLINE void TransposeBlocks(D d, hn::Vec<D>* four) {
  const hn::Repartition<int64_t, D> pairs;
  const auto low01 = hn::BitCast(pairs, hn::InterleaveLower(d, four[0], four[1]));
  const auto low23 = hn::BitCast(pairs, hn::InterleaveLower(d, four[2], four[3]));
  const auto high01 = hn::BitCast(pairs, hn::InterleaveUpper(d, four[0], four[1]));
  const auto high23 = hn::BitCast(pairs, hn::InterleaveUpper(d, four[2], four[3]));
  four[0] = hn::BitCast(d, hn::InterleaveLower(pairs, low01, low23));
  four[1] = hn::BitCast(d, hn::InterleaveUpper(pairs, low01, low23));
  four[2] = hn::BitCast(d, hn::InterleaveLower(pairs, high01, high23));
  four[3] = hn::BitCast(d, hn::InterleaveUpper(pairs, high01, high23));
}

// A block of four cells from every fourth of the columns.
template <typename D>
HWY_INLINE hn::Vec<D> LoadBlocks(D d, const int32_t* cells, size_t stride, const int32_t* columns) {
  if constexpr (hn::MaxLanes(D()) == 4) {
    return hn::LoadU(d, cells + static_cast<uint32_t>(*columns) * stride);
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, LoadBlocks(half, cells, stride, columns + hn::MaxLanes(half)),
                       LoadBlocks(half, cells, stride, columns));
  }
}
#endif

// Sets four[i] to the cells of the row `first + i` in a vector's worth of columns.
template <typename D>
HWY_INLINE void LoadFourRows(D d, Panel panel, size_t first, const int32_t* columns,
                             hn::Vec<D>* four) {
#if HWY_TARGET == HWY_SCALAR
  for (size_t i = 0; i < 4; ++i)
    four[i] = hn::Set(d, panel.cells[*columns * panel.stride + first + i]);
#else
  for (size_t i = 0; i < 4; ++i)
    four[i] = LoadBlocks(d, panel.cells + first, panel.stride, columns + i);
  TransposeBlocks(d, four);
#endif
}

// `rows` are of a matrix, whose rows are padded to whole cache lines. Their number is a multiple
// of four. Only the columns in `strips` are copied.
inline Panel MakePanel(std::span<const int32_t* const> rows, size_t columns,
                       std::span<const int32_t> strips, std::vector<int32_t>& memory) {
  const size_t stride = rows.size();
  const size_t size = hwy::RoundUpTo(columns, ChildMultisets::kLanes) * stride;
  if (memory.size() < size) memory.resize(size);
  int32_t* const cells = memory.data();
  // A strip at a time, so that what is written stays in the nearest cache.
  for (const size_t begin : strips) {
    const size_t end = std::min(columns, begin + ChildMultisets::kInStrip);
    // Most multisets are this small, and then whole vectors of columns lie together.
    if (stride == 4) {
      const hn::CappedTag<int32_t, ChildMultisets::kLanes> d;
      for (size_t column = begin; column < end; column += hn::Lanes(d)) {
        hn::StoreInterleaved4(hn::LoadU(d, rows[0] + column), hn::LoadU(d, rows[1] + column),
                              hn::LoadU(d, rows[2] + column), hn::LoadU(d, rows[3] + column), d,
                              cells + column * stride);
      }
      continue;
    }
    for (size_t first = 0; first < stride; first += 4) {
      for (size_t column = begin; column < end; column += 4) {
        int32_t* const out = cells + column * stride + first;
#if HWY_TARGET == HWY_SCALAR
        for (size_t i = 0; i < 16; ++i)
          out[i / 4 * stride + i % 4] = rows[first + i % 4][column + i / 4];
#else
        const hn::FixedTag<int32_t, 4> d;
        hn::Vec<decltype(d)> four[4];  // NOLINT(modernize-avoid-c-arrays)
        for (size_t i = 0; i < 4; ++i) four[i] = hn::LoadU(d, rows[first + i] + column);
        TransposeBlocks(d, four);
        for (size_t i = 0; i < 4; ++i) hn::StoreU(four[i], d, out + i * stride);
#endif
      }
    }
  }
  return {cells, stride};
}

}  // namespace roledb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

// The inner loops of comparing sketches, outlines, and lists of degrees.
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_MINIMA_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_MINIMA_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace roledb {

// Of two lists of non-negative values, place by place. `size` is a multiple of 16.
int64_t SumOfMinima(const int16_t* a, const int16_t* b, size_t size);

// A part of such a list, whose last part is filled with zeros.
struct alignas(64) MinimaBlock {
  static constexpr size_t kSize = 32;
  std::array<int16_t, kSize> values = {};
};

// The same for one list with each of some others. No list's sum passes 31 bits.
void SumsOfMinima(std::span<const MinimaBlock> list,
                  std::span<const std::span<const MinimaBlock>> others, int32_t* sums);

// Lists in groups of kLanes. A group has the lists' sizes, then all their first values, then all
// their second, and so on.
struct InterleavedLists {
  static constexpr size_t kLanes = 16;

  const float* values = nullptr;
  size_t rows = 0;  // Of a group, with the sizes.
  size_t groups = 0;
};

// Writes the place of each list whose sum of minima with `list` is at least `least` plus `share` of
// its size, and returns their number. `places` has room for all.
size_t FindSumsOfMinima(std::span<const float> list, InterleavedLists others, float least,
                        float share, uint32_t* places);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_MINIMA_H_

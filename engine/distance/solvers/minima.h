// The inner loops of comparing sketches, and lists of degrees.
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

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_MINIMA_H_

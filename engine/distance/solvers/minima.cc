#include "engine/distance/solvers/minima.h"

#include <algorithm>

#include "engine/distance/solvers/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/distance/solvers/minima.cc"
#include "hwy/foreach_target.h"
// Must follow foreach_target.h.
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace roledb::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

int64_t SumOfMinimaOnTarget(const int16_t* a, const int16_t* b, size_t size) {
  int64_t total = 0;
#if HWY_TARGET == HWY_SCALAR
  for (size_t i = 0; i < size; ++i) total += std::min(a[i], b[i]);
#else
  constexpr size_t kSummedIn31Bits = 1 << 16;
  const hn::CappedTag<int16_t, 16> d;
  const hn::Repartition<int32_t, decltype(d)> pairs;
  for (size_t first = 0; first < size; first += kSummedIn31Bits) {
    const size_t end = std::min(size, first + kSummedIn31Bits);
    auto sum = hn::Zero(pairs);
    for (size_t i = first; i < end; i += hn::Lanes(d)) {
      const auto two = hn::BitCast(pairs, hn::Min(hn::LoadU(d, a + i), hn::LoadU(d, b + i)));
      sum = hn::Add(sum, hn::Add(hn::ShiftRight<16>(two), hn::And(two, hn::Set(pairs, 0xffff))));
    }
    total += hn::GetLane(hn::SumOfLanes(pairs, sum));
  }
#endif
  return total;
}

void SumsOfMinimaOnTarget(std::span<const MinimaBlock> list,
                          std::span<const std::span<const MinimaBlock>> others, int32_t* sums) {
  for (const std::span<const MinimaBlock> other : others) {
    const size_t blocks = std::min(list.size(), other.size());
#if HWY_TARGET == HWY_SCALAR
    int64_t sum = 0;
    for (size_t block = 0; block < blocks; ++block)
      sum += SumOfMinimaOnTarget(list[block].values.data(), other[block].values.data(),
                                 MinimaBlock::kSize);
    *sums++ = static_cast<int32_t>(sum);
#else
    const hn::CappedTag<int16_t, MinimaBlock::kSize> d;
    const hn::Repartition<int32_t, decltype(d)> pairs;
    auto sum = hn::Zero(pairs);
    for (size_t block = 0; block < blocks; ++block) {
      for (size_t i = 0; i < MinimaBlock::kSize; i += hn::Lanes(d)) {
        const auto two = hn::BitCast(pairs, hn::Min(hn::Load(d, &list[block].values[i]),
                                                    hn::Load(d, &other[block].values[i])));
        sum = hn::Add(sum, hn::Add(hn::ShiftRight<16>(two), hn::And(two, hn::Set(pairs, 0xffff))));
      }
    }
    *sums++ = hn::GetLane(hn::SumOfLanes(pairs, sum));
#endif
  }
}

}  // namespace roledb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace roledb {

int64_t SumOfMinima(const int16_t* a, const int16_t* b, size_t size) {
  return ROLEDB_DISPATCH(SumOfMinimaOnTarget)(a, b, size);
}

void SumsOfMinima(std::span<const MinimaBlock> list,
                  std::span<const std::span<const MinimaBlock>> others, int32_t* sums) {
  ROLEDB_DISPATCH(SumsOfMinimaOnTarget)(list, others, sums);
}

}  // namespace roledb
#endif

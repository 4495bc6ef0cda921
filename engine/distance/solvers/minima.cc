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

// `size` is a multiple of kLanes, and the sum fits 31 bits.
template <size_t kLanes>
HWY_INLINE int32_t NarrowSumOfMinima(const int16_t* a, const int16_t* b, size_t size) {
#if HWY_TARGET == HWY_SCALAR
  int32_t sum = 0;
  for (size_t i = 0; i < size; ++i) sum += std::min(a[i], b[i]);
  return sum;
#else
  const hn::CappedTag<int16_t, kLanes> d;
  const hn::Repartition<int32_t, decltype(d)> pairs;
  auto sum = hn::Zero(pairs);
  auto other_sum = hn::Zero(pairs);
#pragma GCC unroll 1
  for (size_t i = 0; i < size; i += hn::Lanes(d)) {
    sum = hn::ReorderWidenMulAccumulate(pairs, hn::Min(hn::LoadU(d, a + i), hn::LoadU(d, b + i)),
                                        hn::Set(d, 1), sum, other_sum);
  }
  return hn::GetLane(hn::SumOfLanes(pairs, hn::Add(sum, other_sum)));
#endif
}

int64_t SumOfMinimaOnTarget(const int16_t* a, const int16_t* b, size_t size) {
  constexpr size_t kSummedIn31Bits = 1 << 16;
  int64_t total = 0;
  for (size_t first = 0; first < size; first += kSummedIn31Bits)
    total += NarrowSumOfMinima<16>(a + first, b + first, std::min(kSummedIn31Bits, size - first));
  return total;
}

void SumsOfMinimaOnTarget(std::span<const MinimaBlock> list,
                          std::span<const std::span<const MinimaBlock>> others, int32_t* sums) {
  const auto values = [](std::span<const MinimaBlock> blocks) {
    return reinterpret_cast<const int16_t*>(blocks.data());
  };
  for (const std::span<const MinimaBlock> other : others) {
    *sums++ = NarrowSumOfMinima<MinimaBlock::kSize>(
        values(list), values(other), std::min(list.size(), other.size()) * MinimaBlock::kSize);
  }
}

size_t FindSumsOfMinimaOnTarget(std::span<const float> list, InterleavedLists others, float least,
                                float share, uint32_t* places) {
  constexpr size_t kLanes = InterleavedLists::kLanes;
  const hn::CappedTag<float, kLanes> d;
  const hn::RebindToUnsigned<decltype(d)> u;
  size_t count = 0;
  for (uint32_t first = 0; first < others.groups * kLanes; first += hn::Lanes(d)) {
    const float* values = others.values + first / kLanes * kLanes * others.rows + first % kLanes;
    const auto needed = hn::MulAdd(hn::LoadU(d, values), hn::Set(d, share), hn::Set(d, least));
    auto sum = hn::Zero(d);
    for (const float own : list) {
      values += kLanes;
      sum = hn::Add(sum, hn::Min(hn::Set(d, own), hn::LoadU(d, values)));
    }
    const auto passes = hn::RebindMask(u, hn::Ge(sum, needed));
    hn::StoreU(hn::Compress(hn::Iota(u, first), passes), u, places + count);
    count += hn::CountTrue(u, passes);
  }
  return count;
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

size_t FindSumsOfMinima(std::span<const float> list, InterleavedLists others, float least,
                        float share, uint32_t* places) {
  return ROLEDB_DISPATCH(FindSumsOfMinimaOnTarget)(list, others, least, share, places);
}

}  // namespace roledb
#endif

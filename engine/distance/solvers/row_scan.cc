#include "engine/distance/solvers/row_scan.h"

#include <algorithm>

#include "engine/distance/solvers/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/distance/solvers/row_scan.cc"
#include "hwy/foreach_target.h"
// Must follow foreach_target.h.
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace roledb::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void FillShortlistOnTarget(const int32_t* weights, std::span<const int32_t> prices, int32_t floor,
                           Shortlist& list) {
  const hn::CappedTag<int32_t, Shortlist::kSize> d;
  constexpr size_t kLanes = hn::MaxLanes(d);
  constexpr size_t kVectors = Shortlist::kSize / kLanes;
  auto rest = hn::Set(d, INT32_MIN);
  // NOLINTBEGIN(modernize-avoid-c-arrays): std::array would drop the vectors' attributes.
  decltype(rest) best[kVectors];
  decltype(rest) blocks[kVectors];
  // NOLINTEND(modernize-avoid-c-arrays)
  for (size_t i = 0; i < kVectors; ++i) {
    best[i] = rest;
    blocks[i] = hn::Zero(d);
  }
  for (size_t block = 0; block < prices.size(); block += Shortlist::kSize) {
    const auto here = hn::Set(d, static_cast<int32_t>(block));
    for (size_t i = 0; i < kVectors; ++i) {
      const size_t j = block + i * kLanes;
      const auto gain =
          hn::Sub(hn::LoadU(d, weights + j), hn::Max(hn::LoadU(d, &prices[j]), hn::Set(d, floor)));
      rest = hn::Max(rest, hn::Min(gain, best[i]));
      blocks[i] = hn::IfThenElse(hn::Gt(gain, best[i]), here, blocks[i]);
      best[i] = hn::Max(best[i], gain);
    }
  }
  for (size_t i = 0; i < kVectors; ++i) {
    hn::StoreU(hn::Add(blocks[i], hn::Iota(d, static_cast<int32_t>(i * kLanes))), d,
               &list.columns[i * kLanes]);
  }
  for (size_t i = 0; i < Shortlist::kSize; ++i) list.weights[i] = weights[list.columns[i]];
  list.rest = hn::GetLane(hn::MaxOfLanes(d, rest));
}

void FindBetterColumnsOnTarget(const int32_t* weights, std::span<const int32_t> prices,
                               int32_t gain, std::vector<int32_t>& columns) {
  const hn::CappedTag<int32_t, Shortlist::kSize> d;
  columns.clear();
  for (size_t block = 0; block < prices.size(); block += Shortlist::kSize) {
    auto best = hn::Set(d, gain);
    for (size_t j = block; j < block + Shortlist::kSize; j += hn::Lanes(d)) {
      best = hn::Max(best, hn::Sub(hn::LoadU(d, weights + j), hn::LoadU(d, &prices[j])));
    }
    if (hn::AllFalse(d, hn::Gt(best, hn::Set(d, gain)))) continue;
    for (size_t j = block; j < block + Shortlist::kSize; ++j) {
      if (weights[j] - prices[j] > gain) columns.push_back(static_cast<int32_t>(j));
    }
  }
}

}  // namespace roledb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace roledb {

void FillShortlist(const int32_t* weights, std::span<const int32_t> prices, int32_t floor,
                   Shortlist& list) {
  ROLEDB_DISPATCH(FillShortlistOnTarget)(weights, prices, floor, list);
}

void FindBetterColumns(const int32_t* weights, std::span<const int32_t> prices, int32_t gain,
                       std::vector<int32_t>& columns) {
  ROLEDB_DISPATCH(FindBetterColumnsOnTarget)(weights, prices, gain, columns);
}

}  // namespace roledb
#endif

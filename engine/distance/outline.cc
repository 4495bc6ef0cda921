#include "engine/distance/outline.h"

#include <bit>

#include "engine/distance/solvers/minima.h"

namespace roledb {
namespace {

// A number sums this many bands, for the children of one range of ranks. The ranges double in
// length, but for the last, which has all the rest.
constexpr size_t kBandsInNumber = 4;
constexpr size_t kRangesOfRanks = 7;
constexpr size_t kNumbersInRange = SketchPart::kBands / kBandsInNumber;
// The excess comes first.
constexpr size_t kNumbersInOutline = 1 + kRangesOfRanks * kNumbersInRange;
constexpr size_t kOutlineLanes = InterleavedLists::kLanes;
constexpr size_t kOutlineRows = 1 + kNumbersInOutline;

}  // namespace

Outline OutlineOf(Sketch sketch) {
  std::array<Mass, kNumbersInOutline> sums = {};
  for (const SketchPart& part : sketch) {
    sums[0] += part.excess;
    for (size_t rank = 0; rank < part.size / SketchPart::kBands; ++rank) {
      const size_t range = std::min<size_t>(std::bit_width(rank), kRangesOfRanks - 1);
      for (size_t band = 0; band < SketchPart::kBands; ++band) {
        sums[1 + range * kNumbersInRange + band / kBandsInNumber] +=
            part.totals[rank * SketchPart::kBands + band];
      }
    }
  }
  Outline outline(sums.begin(), sums.end());
  while (!outline.empty() && outline.back() == 0) outline.pop_back();
  return outline;
}

double Outlines::Bytes(size_t labels) {
  return static_cast<double>((labels + kOutlineLanes) * kOutlineRows * sizeof(float));
}

Outlines::Outlines(size_t labels) { groups_.reserve((labels + kOutlineLanes) * kOutlineRows); }

void Outlines::Add(Sketch sketch, Mass mass) {
  const size_t lane = size_++ % kOutlineLanes;
  if (lane == 0) groups_.resize(groups_.size() + kOutlineRows * kOutlineLanes);
  float* value = &groups_[groups_.size() - kOutlineRows * kOutlineLanes + lane];
  *value = static_cast<float>(mass);
  for (const float number : OutlineOf(sketch)) *(value += kOutlineLanes) = number;
}

std::vector<uint32_t> Outlines::Sift(const Sieve& sieve, size_t first, size_t end) const {
  // No sum is larger than the masses, and this share of them is many times what rounding can take.
  constexpr double kRounding = 1e-4;
  const double share = sieve.share - kRounding;
  const double least = share * static_cast<double>(sieve.mass) - sieve.slack;
  const size_t base = first / kOutlineLanes * kOutlineLanes;
  const InterleavedLists lists = {groups_.data() + base * kOutlineRows, kOutlineRows,
                                  (end - base + kOutlineLanes - 1) / kOutlineLanes};
  std::vector<uint32_t> places(lists.groups * kOutlineLanes);
  places.resize(FindSumsOfMinima(sieve.outline, lists, static_cast<float>(least),
                                 static_cast<float>(share), places.data()));
  for (uint32_t& place : places) place += base;
  std::erase_if(places, [&](uint32_t place) { return place < first || place >= end; });
  return places;
}

}  // namespace roledb

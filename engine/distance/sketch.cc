#include "engine/distance/sketch.h"

#include <bit>
#include <cstring>
#include <functional>

#include "absl/container/flat_hash_map.h"
#include "engine/distance/solvers/minima.h"

namespace roledb {
namespace {

using Bands = std::array<int16_t, SketchPart::kBands>;
using BandTotals = std::array<Mass, SketchPart::kBands>;

// The rank at which each band ends. The heaviest few differ most, so they have a band each.
constexpr std::array<int64_t, SketchPart::kBands> kBandEnds = {
    1, 2, 3, 4, 5, 7, 9, 12, 16, 22, 31, 45, 70, 120, 250, INT64_MAX};

// The channels are ranked together, which allows more matchings and so keeps the bound.
BandTotals TotalsOf(const LabelStore& labels, const Label& label) {
  std::vector<std::pair<Mass, int64_t>> runs;
  runs.reserve(label.children.size());
  for (const Child child : label.children) runs.emplace_back(labels[child.label].mass, child.count);
  if (label.parts.size() > 1) std::sort(runs.begin(), runs.end(), std::greater<>());
  BandTotals totals = {};
  size_t band = 0;
  int64_t rank = 0;
  for (auto [mass, left] : runs) {
    while (left > 0) {
      const int64_t count = std::min(left, kBandEnds[band] - rank);
      totals[band] += mass * count;
      left -= count;
      rank += count;
      if (rank == kBandEnds[band]) ++band;
    }
  }
  return totals;
}

// A child's totals in 15 bits each, and what had to be cut off them.
struct ChildBands {
  Bands totals = {};
  Mass excess = 0;
};

ChildBands BandsOf(const LabelStore& labels, const Label& child) {
  const BandTotals totals = TotalsOf(labels, child);
  ChildBands bands;
  for (size_t band = 0; band < SketchPart::kBands; ++band) {
    bands.totals[band] = static_cast<int16_t>(std::min<Mass>(totals[band], INT16_MAX));
    bands.excess += totals[band] - bands.totals[band];
  }
  return bands;
}

// Puts each band in falling order. Batcher's merge exchange (Knuth, TAOCP 5.2.2, Algorithm M) makes
// the same comparisons whatever the values, so the compiler can sort all bands at once in vectors.
void SortBands(std::span<Bands> children) {
  const auto exchange = [](Bands& high, Bands& low) {
    const Bands a = high;
    const Bands b = low;
    for (size_t band = 0; band < a.size(); ++band) high[band] = std::max(a[band], b[band]);
    for (size_t band = 0; band < a.size(); ++band) low[band] = std::min(a[band], b[band]);
  };
  const size_t top = std::bit_ceil(children.size()) / 2;
  for (size_t bit = top; bit > 0; bit /= 2) {
    for (size_t merged = top, wanted = 0, gap = bit;; merged /= 2) {
      // The places whose `bit` is as wanted.
      for (size_t i = wanted; i + gap < children.size(); i = (((i | bit) + 1) & ~bit) | wanted)
        exchange(children[i], children[i + gap]);
      if (merged == bit) break;
      gap = merged - bit;
      wanted = bit;
    }
  }
}

}  // namespace

Sketches::Sketches(const LabelStore& labels, std::span<const LabelId> ids) : starts_{0} {
  size_t size = 0;
  for (const LabelId id : ids) size += size_t{labels[id].Degree()} * SketchPart::kBands;
  totals_.resize(size);
  int16_t* out = totals_.data();
  absl::flat_hash_map<LabelId, ChildBands> known;
  std::vector<Bands> children;
  for (const LabelId id : ids) {
    for (const Signature::Part& part : labels[id].parts) {
      children.clear();
      Mass excess = 0;
      for (const Child child : labels[id].ChildrenOf(part)) {
        const auto [entry, added] = known.try_emplace(child.label);
        if (added) entry->second = BandsOf(labels, labels[child.label]);
        children.insert(children.end(), child.count, entry->second.totals);
        excess += entry->second.excess * child.count;
      }
      const size_t count = children.size() * SketchPart::kBands;
      SortBands(children);
      std::memcpy(out, children.data(), count * sizeof(int16_t));
      parts_.push_back({part.channel, count, out, excess});
      out += count;
    }
    starts_.push_back(parts_.size());
  }
}

Mass SketchBound(Sketch a, Sketch b) {
  Mass bound = 0;
  for (size_t i = 0, j = 0; i < a.size() && j < b.size();) {
    const SketchPart& x = a[i];
    const SketchPart& y = b[j];
    if (x.channel == y.channel) {
      bound += SumOfMinima(x.totals, y.totals, std::min(x.size, y.size));
      bound += std::min(x.excess, y.excess);
    }
    i += x.channel <= y.channel ? 1 : 0;
    j += y.channel <= x.channel ? 1 : 0;
  }
  return bound;
}

}  // namespace roledb

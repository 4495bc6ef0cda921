#include "engine/distance/sketch.h"

#include <functional>

#include "absl/container/flat_hash_map.h"
#include "engine/distance/solvers/minima.h"

namespace roledb {
namespace {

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

// Puts each band of `children` in falling order into `out`, and returns the excess.
Mass WriteBands(std::span<const BandTotals> children, int16_t* out) {
  Mass excess = 0;
  std::vector<int16_t> totals(children.size());
  for (size_t band = 0; band < SketchPart::kBands; ++band) {
    for (size_t i = 0; i < children.size(); ++i) {
      totals[i] = static_cast<int16_t>(std::min<Mass>(children[i][band], INT16_MAX));
      excess += children[i][band] - totals[i];
    }
    std::sort(totals.begin(), totals.end(), std::greater<>());
    for (size_t i = 0; i < totals.size(); ++i) out[i * SketchPart::kBands + band] = totals[i];
  }
  return excess;
}

}  // namespace

Sketches::Sketches(const LabelStore& labels, std::span<const LabelId> ids) : starts_{0} {
  size_t size = 0;
  for (const LabelId id : ids) size += size_t{labels[id].Degree()} * SketchPart::kBands;
  totals_.resize(size);
  int16_t* out = totals_.data();
  absl::flat_hash_map<LabelId, BandTotals> known;
  std::vector<BandTotals> children;
  for (const LabelId id : ids) {
    for (const Signature::Part& part : labels[id].parts) {
      children.clear();
      for (const Child child : labels[id].ChildrenOf(part)) {
        const auto [entry, added] = known.try_emplace(child.label);
        if (added) entry->second = TotalsOf(labels, labels[child.label]);
        children.insert(children.end(), child.count, entry->second);
      }
      const size_t count = children.size() * SketchPart::kBands;
      parts_.push_back({part.channel, count, out, WriteBands(children, out)});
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

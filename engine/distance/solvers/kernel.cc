#include "engine/distance/solvers/kernel.h"

#include <algorithm>
#include <array>
#include <bit>
#include <optional>
#include <vector>

#include "engine/distance/solvers/large_pairs.h"
#include "engine/distance/solvers/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/distance/solvers/kernel.cc"
#include "hwy/foreach_target.h"
// Must follow foreach_target.h.
#include "engine/distance/solvers/lockstep_inl.h"
#include "engine/distance/solvers/panel_inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace roledb::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kGroup = ChildMultisets::kLanes;

template <typename T>
using Tag = hn::CappedTag<T, kGroup>;
template <typename T>
using Vector = hn::Vec<Tag<T>>;

template <typename T>
HWY_INLINE Vector<T> LoadValues(const int32_t* values) {
  const Tag<T> d;
  if constexpr (std::is_same_v<T, int32_t>) {
    return hn::LoadU(d, values);
  } else {
    return hn::PromoteTo(d, hn::LoadU(hn::Rebind<int32_t, Tag<T>>(), values));
  }
}

template <typename T>
Vector<T> ClosedForm(Multiset row, const int32_t* lanes, size_t length) {
  const Tag<T> d;
  auto sum = hn::Zero(d);
  for (const Run run : row.runs) {
    const auto degree = hn::Set(d, run.value);
    const size_t count = std::min<size_t>(run.count, length);
    for (size_t i = 0; i < count; ++i, lanes += kGroup) {
      sum = hn::Add(sum, hn::Min(degree, LoadValues<T>(lanes)));
    }
    length -= count;
    if (length == 0) break;
  }
  return sum;
}

// Where the weights of a row multiset's elements are: their rows of the matrix, or a panel of
// those.
template <typename T>
struct RowWeights {
  std::span<const T* const> rows;
  Panel panel;

  // Sets out[i] to those of the element `first + i` with a vector of columns, for i below kCount.
  // Four may be read from a multiple of four, whatever the number of elements.
  template <size_t kCount>
  HWY_INLINE void Load(size_t first, const int32_t* columns, Vector<T>* out) const {
    const Tag<T> d;
    if constexpr (std::is_same_v<T, int32_t>) {
      if (panel.cells != nullptr) {
        for (size_t i = 0; i < kCount; i += 4) LoadFourRows(d, panel, first + i, columns, out + i);
        return;
      }
    }
    const auto indices = LoadValues<T>(columns);
    for (size_t i = 0; i < kCount && first + i < rows.size(); ++i)
      out[i] = hn::GatherIndex(d, rows[first + i], indices);
  }
};

// best[S] is the heaviest matching of the subset S of the small multiset's kSize elements with the
// large multiset's elements so far. This adds one of those, whose weights lie kStep apart, to the
// subsets that have from `fewest` to `most` elements.
template <typename T, size_t kSize, size_t kStep, int kElements = kSize>
HWY_INLINE void AddToSubsets(const Vector<T>* weights, ptrdiff_t fewest, ptrdiff_t most,
                             Vector<T>* best) {
  // Among so few subsets, the test would cost more than it spares.
  if (kSize <= 3 || (fewest <= kElements && kElements <= most)) {
#pragma GCC unroll 64
    for (size_t subset = 1; subset < size_t{1} << kSize; ++subset) {
      if (std::popcount(subset) != kElements) continue;
#pragma GCC unroll 8
      for (size_t i = 0; i < kSize; ++i) {
        if ((subset >> i & 1) == 0) continue;
        best[subset] =
            hn::Max(best[subset], hn::Add(best[subset ^ size_t{1} << i], weights[i * kStep]));
      }
    }
  }
  if constexpr (kElements > 1)
    AddToSubsets<T, kSize, kStep, kElements - 1>(weights, fewest, most, best);
}

// The small multiset is the row if `kFewRows`; `count` is the size of the large one.
template <typename T, size_t kSize, bool kFewRows>
HWY_NOINLINE Vector<T> MatchBySubsets(const RowWeights<T>& row, const int32_t* lanes,
                                      size_t count) {
  const Tag<T> d;
  constexpr size_t kAll = (size_t{1} << kSize) - 1;
  // NOLINTBEGIN(modernize-avoid-c-arrays): std::array would drop the vectors' attributes.
  Vector<T> best[kAll + 1];
  Vector<T> weights[kFewRows ? 8 : 4 * kSize];
  // NOLINTEND(modernize-avoid-c-arrays)
  for (Vector<T>& entry : best) entry = hn::Zero(d);
  for (Vector<T>& entry : weights) entry = hn::Zero(d);
  for (size_t j = 0; j < count; ++j) {
    // A subset matters only if the elements so far can fill it, and those to come all the rest.
    const auto most = static_cast<ptrdiff_t>(j + 1);
    const ptrdiff_t fewest = most - static_cast<ptrdiff_t>(count - kSize);
    if constexpr (kFewRows) {
      row.template Load<kSize>(0, lanes + j * kGroup, weights);
      AddToSubsets<T, kSize, 1>(weights, fewest, most, best);
    } else {
      for (size_t i = 0; j % 4 == 0 && i < kSize; ++i)
        row.template Load<4>(j, lanes + i * kGroup, weights + 4 * i);
      AddToSubsets<T, kSize, 4>(weights + j % 4, fewest, most, best);
    }
  }
  return best[kAll];
}

template <typename T, size_t kSize = 1>
HWY_INLINE Vector<T> MatchSmall(const RowWeights<T>& row, const int32_t* lanes, size_t length) {
  const size_t size = row.rows.size();
  if constexpr (kSize < kLargestSubset) {
    if (std::min(size, length) > kSize) return MatchSmall<T, kSize + 1>(row, lanes, length);
  }
  return size <= length ? MatchBySubsets<T, kSize, true>(row, lanes, length)
                        : MatchBySubsets<T, kSize, false>(row, lanes, size);
}

// Nothing if it would not pay. `uses` is how many columns of the matrix will be read, with repeats.
// It lasts until the thread's next call.
Panel PanelFor(const OverlapMatrix& matrix, Multiset row, std::span<const int32_t> strips,
               size_t uses) {
  // Each thread keeps that much, and a larger panel would not stay in its cache.
  constexpr size_t kMostCells = 1 << 20;
  const size_t stride = hwy::RoundUpTo(row.size, Panel::kRowsAtOnce);
  const size_t copied = std::min(matrix.columns(), strips.size() * ChildMultisets::kInStrip);
  // Without a panel, a large multiset's pairs are solved one by one, so it pays sooner.
  const size_t copies_per_use = row.size > kLargestSubset ? 8 : 2;
  if (matrix.wide() || copies_per_use * uses < copied || row.size > 4 * row.runs.size() + 8 ||
      stride * matrix.columns() > kMostCells)
    return {};
  thread_local std::vector<const int32_t*> rows;
  thread_local std::vector<int32_t> memory;
  rows.clear();
  for (const Run run : row.runs) rows.insert(rows.end(), run.count, matrix.Row<int32_t>(run.value));
  rows.resize(stride, matrix.Row<int32_t>(0));
  return MakePanel(rows, matrix.columns(), strips, memory);
}

enum class Method : uint8_t { kClosedForm, kSubsets, kLockstep, kOneByOne };

// For a group of multisets, the largest of which has `length` elements.
Method MethodFor(Below below, Multiset row, Panel panel, size_t length) {
  if (below.matrix == nullptr) return Method::kClosedForm;
  const bool can_lockstep = panel.cells != nullptr && LockstepMatching::Suits(row);
  // Lockstep passes over most elements of a far larger multiset, and the subsets cannot.
  if (std::min(row.size, length) <= kLargestSubset) {
    const bool is_far_larger = (row.size == 5 && length >= 128) || (row.size == 6 && length >= 64);
    return can_lockstep && is_far_larger ? Method::kLockstep : Method::kSubsets;
  }
  // Beyond these sizes, the longest of the lanes' searches cost more than solving them one by one.
  const size_t longest = row.size < 26 ? 256 : 40;
  return can_lockstep && length <= longest ? Method::kLockstep : Method::kOneByOne;
}

template <typename T>
HWY_INLINE Vector<T> MatchLanes(Method method, Multiset row, const RowWeights<T>& weights,
                                const int32_t* lanes, size_t length) {
  if (method == Method::kClosedForm) return ClosedForm<T>(row, lanes, length);
  // A wide matrix has no panel.
  if constexpr (std::is_same_v<T, int32_t>) {
    if (method == Method::kLockstep) return LockstepMatching(weights.panel, row).Run(lanes, length);
  }
  return MatchSmall<T>(weights, lanes, length);
}

// The labels that one row is compared with, and their overlaps so far.
struct Sums {
  size_t first = 0;  // The label of `out[0]`.
  std::span<Mass> out;
  const Mass* least = nullptr;  // Beside `out`, unless it is null.
};

// The places in a band of the multisets whose labels are among those of `sums`.
std::pair<size_t, size_t> PlacesIn(const ChannelMultisets::Band& band, const Sums& sums) {
  const auto begin = std::lower_bound(band.owners.begin(), band.owners.end(), sums.first);
  const auto end = std::lower_bound(begin, band.owners.end(), sums.first + sums.out.size());
  return {begin - band.owners.begin(), end - band.owners.begin()};
}

// Adds the results of a group's lanes from `begin` up to `stop`.
template <typename T>
HWY_INLINE void AddToSums(const std::array<T, kGroup>& results, const uint32_t* owners,
                          size_t begin, size_t stop, const Sums& sums) {
  if (stop - begin == kGroup && owners[kGroup - 1] - owners[0] == kGroup - 1) {
    Mass* const out = &sums.out[owners[0] - sums.first];
    for (size_t i = 0; i < kGroup; ++i) out[i] += results[i];
    return;
  }
  Mass* const out = sums.out.data();
  const size_t first = sums.first;
  for (size_t i = begin; i < stop; ++i) out[owners[i] - first] += results[i];
}

// Matches the row's multiset with those of one channel. Without a matrix, the closed form applies,
// to their `degrees` if `by_degrees`.
template <typename T>
void AddChannel(Below below, Multiset row, const ChannelMultisets::InChannel& channel,
                bool by_degrees, const Sums& sums, Work& work) {
  const Tag<T> d;
  const std::span<const ChannelMultisets::Band> bands = channel.AsColumns();
  thread_local std::vector<const T*> matrix_rows;
  matrix_rows.clear();
  RowWeights<T> rows;
  if (below.matrix != nullptr) {
    for (const Run run : row.runs)
      matrix_rows.insert(matrix_rows.end(), run.count, below.matrix->Row<T>(run.value));
    size_t uses = 0;
    for (const ChannelMultisets::Band& band : bands) {
      const auto [first, end] = PlacesIn(band, sums);
      uses += band.children.SizeOfGroups(first, end);
    }
    rows = {matrix_rows, PanelFor(*below.matrix, row, channel.strips, uses)};
  }
  std::optional<LargePairs> large;
  for (const ChannelMultisets::Band& band : bands) {
    const ChildMultisets& columns = by_degrees ? band.degrees : band.children;
    const auto [first, end] = PlacesIn(band, sums);
    for (size_t begin = first, stop = 0; begin < end; begin = stop) {
      const size_t base = begin / kGroup * kGroup;
      stop = std::min(end, base + kGroup);
      const std::span<const int32_t> lanes = columns.Group(base / kGroup);
      const size_t length = lanes.size() / kGroup;
      if (length == 0) continue;
      const Method method = MethodFor(below, row, rows.panel, length);
      if (method == Method::kOneByOne) {
        if (work.Cancelled()) return;
        if (!large) large.emplace(below, row, rows.panel, work);
        for (size_t i = begin; i < stop; ++i) {
          const size_t label = band.owners[i] - sums.first;
          large->Add(columns[i], sums.least == nullptr ? 0 : sums.least[label], sums.out[label]);
        }
        continue;
      }
      HWY_ALIGN std::array<T, kGroup> results;  // NOLINT(cppcoreguidelines-pro-type-member-init)
      for (size_t lane = 0; base + lane < stop; lane += hn::Lanes(d))
        hn::Store(MatchLanes(method, row, rows, &lanes[lane], length), d, &results[lane]);
      AddToSums(results, &band.owners[base], begin - base, stop - base, sums);
    }
  }
  if (large) large->Finish();
}

}  // namespace

void OverlapsOnTarget(Below below, const ChannelMultisets& rows, size_t row,
                      const ChannelMultisets& columns, size_t first, std::span<Mass> out,
                      Work& work, std::span<const Mass> least) {
  std::fill(out.begin(), out.end(), 0);
  for (const ChannelMultisets::Place place : rows.PlacesOf(row)) {
    const ChannelMultisets::InChannel* theirs = columns.Find(place.channel);
    if (theirs == nullptr) continue;
    const ChannelMultisets::InChannel& own = *rows.Find(place.channel);
    const bool by_degrees = own.sole_below != ChannelMultisets::kSeveralChannels &&
                            own.sole_below == theirs->sole_below;
    const Below lower = by_degrees ? Below() : below;
    const Multiset multiset = (by_degrees ? own.degrees : own.children)[place.index];
    const bool wide = lower.matrix != nullptr
                          ? lower.matrix->wide()
                          : NeedsWide(static_cast<Mass>(multiset.size) * multiset.runs[0].value);
    // Only in the last channel is it known how much is missing.
    const bool last = !least.empty() && place.channel == rows.PlacesOf(row).back().channel;
    (wide ? AddChannel<int64_t> : AddChannel<int32_t>)(lower, multiset, *theirs, by_degrees,
                                                       {first, out, last ? least.data() : nullptr},
                                                       work);
  }
}

}  // namespace roledb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace roledb {

void ComputeOverlaps(Below below, const ChannelMultisets& rows, size_t row,
                     const ChannelMultisets& columns, size_t first, std::span<Mass> out, Work& work,
                     std::span<const Mass> least) {
  ROLEDB_DISPATCH(OverlapsOnTarget)(below, rows, row, columns, first, out, work, least);
}

}  // namespace roledb
#endif

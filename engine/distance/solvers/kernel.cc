#include "engine/distance/solvers/kernel.h"

#include <algorithm>
#include <array>
#include <vector>

#include "engine/distance/solvers/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/distance/solvers/kernel.cc"
#include "hwy/foreach_target.h"
// Must follow foreach_target.h.
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace roledb::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kGroup = ChildMultisets::kLanes;
// The subset method takes k 2^(k-1) steps for each element of the larger multiset.
constexpr size_t kLargestSubset = 6;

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

// best[S] is the heaviest matching of the subset S of the small multiset's kSize elements with the
// large multiset's elements so far. `rows` are the matrix rows of the row multiset, which is the
// small one if `few_rows`; `count` is the size of the large one.
template <typename T, size_t kSize>
HWY_NOINLINE Vector<T> MatchBySubsets(const T* const* rows, const int32_t* lanes, size_t count,
                                      bool few_rows) {
  const Tag<T> d;
  constexpr size_t kAll = (size_t{1} << kSize) - 1;
  // NOLINTBEGIN(modernize-avoid-c-arrays): std::array would drop the vectors' attributes.
  Vector<T> best[kAll + 1];
  Vector<T> weights[kSize];
  // NOLINTEND(modernize-avoid-c-arrays)
  for (Vector<T>& entry : best) entry = hn::Zero(d);
  for (size_t j = 0; j < count; ++j) {
    if (few_rows) {
      const auto column = LoadValues<T>(lanes + j * kGroup);
      for (size_t i = 0; i < kSize; ++i) weights[i] = hn::GatherIndex(d, rows[i], column);
    } else {
      for (size_t i = 0; i < kSize; ++i) {
        weights[i] = hn::GatherIndex(d, rows[j], LoadValues<T>(lanes + i * kGroup));
      }
    }
#pragma GCC unroll 64
    for (size_t subset = kAll; subset > 0; --subset) {
#pragma GCC unroll 8
      for (size_t i = 0; i < kSize; ++i) {
        if ((subset >> i & 1) == 0) continue;
        best[subset] = hn::Max(best[subset], hn::Add(best[subset ^ size_t{1} << i], weights[i]));
      }
    }
  }
  return best[kAll];
}

template <typename T, size_t kSize = 1>
HWY_INLINE Vector<T> MatchSmall(std::span<const T* const> rows, const int32_t* lanes,
                                size_t length) {
  if constexpr (kSize < kLargestSubset) {
    if (std::min(rows.size(), length) > kSize) return MatchSmall<T, kSize + 1>(rows, lanes, length);
  }
  return MatchBySubsets<T, kSize>(rows.data(), lanes, std::max(rows.size(), length),
                                  rows.size() <= length);
}

// Matches one multiset with others, one at a time.
class CommonChildCanceller {
 public:
  void Start(Below below, Multiset row) {
    below_ = below;
    row_ = row;
    if (run_of_.size() < below.matrix->columns()) run_of_.resize(below.matrix->columns());
    Mark(true);
  }
  void Finish() { Mark(false); }

  // Shared children cancel: under a metric, some optimal matching pairs them with each other.
  Mass Match(Multiset column, Mass least, Work& work) {
    const auto shared = [&](Run run) { return run_of_[run.value] != 0; };
    if (std::none_of(column.runs.begin(), column.runs.end(), shared)) {
      return MatchMultisets(*below_.matrix, row_, column, work, nullptr, least);
    }
    rows_.assign(row_.runs.begin(), row_.runs.end());
    columns_.clear();
    Mass total = 0;
    size_t cancelled = 0;
    for (Run run : column.runs) {
      if (shared(run)) {
        Run& twin = rows_[run_of_[run.value] - 1];
        const uint32_t count = std::min(run.count, twin.count);
        total += below_.matrix->At(twin.value, run.value) * count;
        twin.count -= count;
        run.count -= count;
        cancelled += count;
      }
      if (run.count > 0) columns_.push_back(run);
    }
    std::erase_if(rows_, [](Run run) { return run.count == 0; });
    const Mass rest = MatchMultisets(*below_.matrix, {rows_, row_.size - cancelled, row_.heaviest},
                                     {columns_, column.size - cancelled, column.heaviest}, work,
                                     nullptr, least - total);
    return rest == kGivenUp ? kGivenUp : total + rest;
  }

 private:
  void Mark(bool on) {
    for (size_t i = 0; i < row_.runs.size(); ++i) {
      const int32_t value = row_.runs[i].value;
      run_of_[below_.twins.empty() ? value : below_.twins[value]] = on ? i + 1 : 0;
    }
  }

  Below below_;
  Multiset row_;
  std::vector<uint32_t> run_of_;  // By column: one more than the row's run with that label, or 0.
  std::vector<Run> rows_;
  std::vector<Run> columns_;
};

void AddLargePairs(Below below, Multiset row, const ChildMultisets& columns, size_t first,
                   std::span<Mass> out, const Mass* least, Work& work) {
  // On the heap, as in a shared library each use of a thread-local object costs a call.
  thread_local const auto kHeld = std::make_unique<CommonChildCanceller>();
  CommonChildCanceller& canceller = *kHeld;
  canceller.Start(below, row);
  try {
    for (size_t i = 0; i < out.size(); ++i) {
      const Mass added =
          canceller.Match(columns[first + i], least == nullptr ? 0 : least[i] - out[i], work);
      out[i] = added == kGivenUp ? kGivenUp : out[i] + added;
    }
  } catch (...) {
    canceller.Finish();
    throw;
  }
  canceller.Finish();
}

template <typename T>
void AddChannel(Below below, Multiset row, const ChildMultisets& columns, size_t first,
                std::span<Mass> out, const Mass* least, Work& work) {
  const Tag<T> d;
  thread_local std::vector<const T*> matrix_rows;
  matrix_rows.clear();
  if (below.matrix != nullptr) {
    for (const Run run : row.runs) {
      matrix_rows.insert(matrix_rows.end(), run.count, below.matrix->Row<T>(run.value));
    }
  }
  const std::span<const T* const> rows = matrix_rows;
  const size_t end = first + out.size();
  for (size_t begin = first, stop = 0; begin < end; begin = stop) {
    const size_t base = begin / kGroup * kGroup;
    stop = std::min(end, base + kGroup);
    const std::span<const int32_t> lanes = columns.Group(base / kGroup);
    const size_t length = lanes.size() / kGroup;
    if (length == 0) continue;
    if (below.matrix != nullptr && std::min(row.size, length) > kLargestSubset) {
      if (work.Cancelled()) return;
      AddLargePairs(below, row, columns, begin, out.subspan(begin - first, stop - begin),
                    least == nullptr ? nullptr : least + (begin - first), work);
      continue;
    }
    HWY_ALIGN std::array<T, kGroup> results;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    for (size_t lane = 0; base + lane < stop; lane += hn::Lanes(d)) {
      hn::Store(below.matrix == nullptr ? ClosedForm<T>(row, &lanes[lane], length)
                                        : MatchSmall<T>(rows, &lanes[lane], length),
                d, &results[lane]);
    }
    Mass* sums = &out[begin - first];
    if (stop - begin == kGroup) {
      for (size_t i = 0; i < kGroup; ++i) sums[i] += results[i];
    } else {
      for (size_t i = begin; i < stop; ++i) sums[i - begin] += results[i - base];
    }
  }
}

}  // namespace

void OverlapsOnTarget(Below below, const ChannelMultisets& rows, size_t row,
                      const ChannelMultisets& columns, size_t first, std::span<Mass> out,
                      Work& work, std::span<const Mass> least) {
  std::fill(out.begin(), out.end(), 0);
  thread_local std::vector<Mass> sums;
  for (const ChannelMultisets::Place place : rows.PlacesOf(row)) {
    const ChannelMultisets::InChannel* theirs = columns.Find(place.channel);
    if (theirs == nullptr) continue;
    const ChannelMultisets::InChannel& own = *rows.Find(place.channel);
    const bool by_degrees = own.sole_below != ChannelMultisets::kSeveralChannels &&
                            own.sole_below == theirs->sole_below;
    const Below lower = by_degrees ? Below() : below;
    const Multiset multiset = (by_degrees ? own.degrees : own.children)[place.index];
    const ChildMultisets& others = by_degrees ? theirs->degrees : theirs->children;
    const bool wide = lower.matrix != nullptr
                          ? lower.matrix->wide()
                          : NeedsWide(static_cast<Mass>(multiset.size) * multiset.runs[0].value);
    const auto add = wide ? AddChannel<int64_t> : AddChannel<int32_t>;
    const std::vector<uint32_t>& owners = theirs->owners;
    if (owners.size() == columns.size()) {
      // Only in the last channel is it known how much is missing.
      const bool last = !least.empty() && place.channel == rows.PlacesOf(row).back().channel;
      add(lower, multiset, others, first, out, last ? least.data() : nullptr, work);
      continue;
    }
    // Only the columns that have the channel are matched.
    const auto begin = std::lower_bound(owners.begin(), owners.end(), first);
    sums.assign(std::lower_bound(begin, owners.end(), first + out.size()) - begin, 0);
    const std::span<Mass> found = sums;
    add(lower, multiset, others, begin - owners.begin(), found, nullptr, work);
    for (size_t i = 0; i < found.size(); ++i)
      out[begin[static_cast<ptrdiff_t>(i)] - first] += found[i];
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

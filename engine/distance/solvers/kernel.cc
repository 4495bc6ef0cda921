#include "engine/distance/solvers/kernel.h"

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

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
// large multiset's elements so far. This adds one of those, whose weights lie kStep apart.
template <typename T, size_t kSize, size_t kStep>
HWY_INLINE void AddToSubsets(const Vector<T>* weights, Vector<T>* best) {
#pragma GCC unroll 64
  for (size_t subset = (size_t{1} << kSize) - 1; subset > 0; --subset) {
#pragma GCC unroll 8
    for (size_t i = 0; i < kSize; ++i) {
      if ((subset >> i & 1) == 0) continue;
      best[subset] =
          hn::Max(best[subset], hn::Add(best[subset ^ size_t{1} << i], weights[i * kStep]));
    }
  }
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
    if constexpr (kFewRows) {
      row.template Load<kSize>(0, lanes + j * kGroup, weights);
      AddToSubsets<T, kSize, 1>(weights, best);
    } else {
      for (size_t i = 0; j % 4 == 0 && i < kSize; ++i)
        row.template Load<4>(j, lanes + i * kGroup, weights + 4 * i);
      AddToSubsets<T, kSize, 4>(weights + j % 4, best);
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

// Matches one multiset with others that are too large for the subset method.
//
// Shared children cancel first: under a metric, some optimal matching pairs them with each other.
class LargePairs {
 public:
  LargePairs(Below below, Multiset row, Panel panel, Work& work)
      : below_(below), row_(row), panel_(panel), work_(work), memory_(ThisThreadsMemory()) {
    if (memory_.run_of.size() < below.matrix->columns())
      memory_.run_of.resize(below.matrix->columns());
    memory_.whole_places.clear();
    uint32_t place = 0;
    for (const Run run : row.runs)
      memory_.whole_places.push_back(std::exchange(place, place + run.count));
    Mark(true);
  }
  LargePairs(const LargePairs&) = delete;
  LargePairs& operator=(const LargePairs&) = delete;
  ~LargePairs() { Mark(false); }

  // By the time of Finish, adds their overlap to `sum`, or sets that to kGivenUp.
  void Add(Multiset column, Mass least, Mass& sum) {
    if (count_ == kTasksAtOnce) Finish();
    MatchingTask& task = tasks_[count_] = {row_, column, memory_.whole_places.data(), least - sum};
    sums_[count_] = &sum;
    const uint32_t* run_of = memory_.run_of.data();
    uint32_t shared = 0;
    for (const Run run : column.runs) shared |= run_of[run.value];
    if (shared != 0) {
      const Mass cancelled = Cancel(task, memory_.rests[count_]);
      sum += cancelled;
      task.least -= cancelled;
    }
    ++count_;
  }

  void Finish() {
    MatchMany(*below_.matrix, panel_, std::span(tasks_).first(count_), work_);
    for (size_t i = 0; i < count_; ++i)
      *sums_[i] = tasks_[i].total == kGivenUp ? kGivenUp : *sums_[i] + tasks_[i].total;
    count_ = 0;
  }

 private:
  static constexpr size_t kTasksAtOnce = 64;

  // What is left of a pair.
  struct Rest {
    std::vector<Run> rows;
    std::vector<uint32_t> places;
    std::vector<Run> columns;
  };
  struct Memory {
    std::vector<uint32_t> run_of;  // By column: one more than the row's run with that label, or 0.
    std::vector<uint32_t> whole_places;
    std::vector<uint32_t> counts;
    std::array<Rest, kTasksAtOnce> rests;
  };

  // On the heap, as in a shared library each use of a thread-local object costs a call.
  static Memory& ThisThreadsMemory() {
    thread_local const auto kHeld = std::make_unique<Memory>();
    return *kHeld;
  }

  void Mark(bool on) {
    for (size_t i = 0; i < row_.runs.size(); ++i) {
      const int32_t value = row_.runs[i].value;
      memory_.run_of[below_.twins.empty() ? value : below_.twins[value]] = on ? i + 1 : 0;
    }
    // The twin of a child that no column has.
    memory_.run_of[0] = 0;
  }

  // Returns the overlap of the shared children. It has few branches, as those would be
  // mispredicted.
  Mass Cancel(MatchingTask& task, Rest& rest) {
    const size_t runs = row_.runs.size();
    if (rest.rows.size() < runs) {
      rest.rows.resize(runs);
      rest.places.resize(runs);
    }
    if (rest.columns.size() < task.columns.runs.size())
      rest.columns.resize(task.columns.runs.size());
    // How many of each run are left, after a 0 that stands for no run.
    memory_.counts.resize(runs + 1);
    uint32_t* const left = memory_.counts.data();
    for (size_t i = 0; i < runs; ++i) left[i + 1] = row_.runs[i].count;
    left[0] = 0;
    size_t kept = 0;
    size_t cancelled = 0;
    Mass total = 0;
    for (const Run run : task.columns.runs) {
      const uint32_t twin = memory_.run_of[run.value];
      uint32_t count = 0;
      if (twin != 0) {
        count = std::min(run.count, left[twin]);
        left[twin] -= count;
        cancelled += count;
        total += below_.matrix->At(row_.runs[twin - 1].value, run.value) * count;
      }
      rest.columns[kept] = {run.value, run.count - count};
      kept += run.count > count ? 1 : 0;
    }
    task.columns = {
        {rest.columns.data(), kept}, task.columns.size - cancelled, task.columns.heaviest};
    kept = 0;
    for (size_t i = 0; i < runs; ++i) {
      rest.rows[kept] = {row_.runs[i].value, left[i + 1]};
      rest.places[kept] = memory_.whole_places[i];
      kept += left[i + 1] > 0 ? 1 : 0;
    }
    task.rows = {{rest.rows.data(), kept}, row_.size - cancelled, row_.heaviest};
    task.places = rest.places.data();
    return total;
  }

  Below below_;
  Multiset row_;
  Panel panel_;
  Work& work_;
  Memory& memory_;
  std::array<MatchingTask, kTasksAtOnce> tasks_;
  std::array<Mass*, kTasksAtOnce> sums_ = {};
  size_t count_ = 0;
};

// Nothing if it would not pay. `uses` is how many columns of the matrix will be read, with repeats.
// It lasts until the thread's next call.
Panel PanelFor(const OverlapMatrix& matrix, Multiset row, size_t uses) {
  // Each thread keeps that much, and a larger panel would not stay in its cache.
  constexpr size_t kMostCells = 1 << 20;
  const size_t stride = hwy::RoundUpTo(row.size, Panel::kRowsAtOnce);
  if (matrix.wide() || 2 * uses < matrix.columns() || row.size > 4 * row.runs.size() + 8 ||
      stride * matrix.columns() > kMostCells)
    return {};
  thread_local std::vector<const int32_t*> rows;
  thread_local std::vector<int32_t> memory;
  rows.clear();
  for (const Run run : row.runs) rows.insert(rows.end(), run.count, matrix.Row<int32_t>(run.value));
  rows.resize(stride, matrix.Row<int32_t>(0));
  return MakePanel(rows, matrix.columns(), memory);
}

enum class Method : uint8_t { kClosedForm, kSubsets, kLockstep, kOneByOne };

// For a group of multisets, the largest of which has `length` elements.
Method MethodFor(Below below, Multiset row, Panel panel, size_t length) {
  if (below.matrix == nullptr) return Method::kClosedForm;
  if (std::min(row.size, length) <= kLargestSubset) return Method::kSubsets;
  return panel.cells != nullptr && LockstepMatching::Suits(row, length) ? Method::kLockstep
                                                                        : Method::kOneByOne;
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
void AddChannel(Below below, Multiset row, std::span<const ChannelMultisets::Band> bands,
                bool by_degrees, const Sums& sums, Work& work) {
  const Tag<T> d;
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
    rows = {matrix_rows, PanelFor(*below.matrix, row, uses)};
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
    (wide ? AddChannel<int64_t>
          : AddChannel<int32_t>)(lower, multiset, theirs->AsColumns(), by_degrees,
                                 {first, out, last ? least.data() : nullptr}, work);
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

// The vector solver, and the choice between it, the auction and the transportation solver.
//
// Problem: the heaviest assignment of r rows to c >= r columns.
// Invariant: each matched row holds a column with its best weight minus price. Once every row
// and every column with a price is matched, that proves the matching optimal.
// Cost: a row is added by a Dijkstra search, one pass over the columns a step: O(r^2 c) at worst.
// Source: shortest augmenting paths (Jonker and Volgenant, Computing 38, 1987).
//
// A distance, a bit that prefers free columns, and the column's number share one lane, so that a
// single minimum picks the next column. With weights up to W, prices stay within 2W and distances
// within 5W, which decides between 32-bit lanes, 64-bit lanes and the transportation solver.
//
// Overlaps are close to min(mass, mass), for which matching in order of mass is optimal. From zero
// prices, every row would fight for the heaviest columns, so larger problems start from the prices
// of that ordered matching. A priced column must end up matched: the c - r lightest columns start
// with a spare row of zero weights, which gives one up only by taking another.
//
// Those prices and each row's best gain under them add up to a bound on the total, and adding a row
// puts its true gain in place of that guess. So a search can give a pair up halfway.
#include "engine/distance/solvers/matching.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "engine/distance/solvers/auction.h"
#include "engine/distance/solvers/transport.h"

#include "engine/distance/solvers/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/distance/solvers/matching.cc"
#include "hwy/foreach_target.h"
// Must follow foreach_target.h.
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace roledb::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kRowsForPrices = 14;
constexpr size_t kRowsForPolling = 128;
constexpr size_t kCellsKept = 1 << 20;

template <typename T>
class Assignment {
 public:
  // `rows` and `columns` index `matrix`, whose cells have type Cell.
  template <typename Cell>
  Mass Solve(const OverlapMatrix& matrix, Multiset rows, Multiset columns, Work& work,
             std::vector<Flow>* flows, Mass least) {
    const bool swapped = rows.size > columns.size;
    Prepare(swapped ? columns : rows, swapped ? rows : columns);
    swapped ? FillTransposed<Cell>(matrix) : Fill<Cell>(matrix);
    if (r_ >= kRowsForPrices) GuessPrices();
    const bool bounded = r_ >= kRowsForPrices && least > 0;
    Mass bound = 0;
    for (size_t i = 0; bounded && i < r_; ++i)
      bound += (prices_[i] >> shift_) + (gains_[i] >> shift_);
    for (size_t row = 0; row < r_; ++row) {
      if (r_ >= kRowsForPolling && work.Cancelled()) return 0;
      if (bounded && bound < least) return kGivenUp;
      const T gain = Augment(static_cast<T>(row));
      if (bounded) bound -= (gains_[row] - gain) >> shift_;
    }
    Mass total = 0;
    for (size_t row = 0; row < r_; ++row) {
      ROLEDB_ASSERT(row_of_[column_of_[row]] == static_cast<T>(row));
      ROLEDB_ASSERT(Weights(row)[column_of_[row]] <= ceiling_);
      total += Weights(row)[column_of_[row]] >> shift_;
      if (flows == nullptr) continue;
      Flow& flow = flows->emplace_back(Flow{static_cast<int32_t>(row_values_[row]),
                                            static_cast<int32_t>(values_[column_of_[row]]), 1});
      if (swapped) std::swap(flow.row, flow.column);
    }
    return total;
  }

  void ReleaseIfLarge() {
    if (memory_.size() * kInLine > kCellsKept) *this = {};
  }

 private:
  using D = hn::CappedTag<T, ChildMultisets::kLanes>;
  using U = hn::RebindToUnsigned<D>;
  // As a signed distance nothing improves on it, and as an unsigned one it is never the least.
  static constexpr T kSettled = -1;
  static constexpr T kFree = -1;

  // Vectors are loaded from aligned places.
  static constexpr size_t kInLine = 64 / sizeof(T);
  struct alignas(64) CacheLine {
    std::array<T, kInLine> values;
  };

  T* Weights(size_t row) const { return weights_ + row * stride_; }

  void Prepare(Multiset rows, Multiset columns) {
    const D d;
    r_ = rows.size;
    c_ = columns.size;
    stride_ = hwy::RoundUpTo(c_, hn::Lanes(d));
    shift_ = static_cast<int>(std::bit_width(stride_ - 1)) + 1;
    taken_ = T{1} << (shift_ - 1);
    tag_mask_ = 2 * taken_ - 1;
    ceiling_ = static_cast<T>(std::min(rows.heaviest, columns.heaviest)) << shift_;
    const size_t needed = (r_ + 10) * stride_;
    if (needed > memory_.size() * kInLine) memory_ = std::vector<CacheLine>(needed / kInLine + 1);
    T* next = memory_[0].values.data();
    for (T** array : {&prices_, &distances_, &from_, &row_of_, &column_of_, &values_, &row_values_,
                      &path_, &gains_, &weights_}) {
      *array = std::exchange(next, next + stride_);
    }
    for (size_t j = 0; j < stride_; j += hn::Lanes(d)) {
      hn::Store(hn::Iota(d, static_cast<T>(j)), d, prices_ + j);
      hn::Store(hn::Set(d, kFree), d, row_of_ + j);
      hn::Store(hn::Zero(d), d, values_ + j);
      hn::Store(hn::Zero(d), d, Weights(r_) + j);
    }
    WriteOut(rows, row_values_);
    WriteOut(columns, values_);
  }

  static void WriteOut(Multiset multiset, T* out) {
    for (const Run run : multiset.runs) {
      *out++ = run.value;
      if (run.count > 1) out = std::fill_n(out, run.count - 1, run.value);
    }
  }

  // Plain loads, four rows to an index: gather instructions are no quicker on Intel cores, and
  // slower on AMD's.
  template <typename Cell>
  void Fill(const OverlapMatrix& matrix) {
    const T* HWY_RESTRICT values = values_;
    const size_t columns = stride_;
    const int shift = shift_;
    size_t i = 0;
    for (; i + 4 <= r_; i += 4) {
      std::array<const Cell*, 4> cells = {};
      for (size_t k = 0; k < 4; ++k) cells[k] = matrix.Row<Cell>(row_values_[i + k]);
      T* HWY_RESTRICT out = Weights(i);

      for (size_t j = 0; j < columns; ++j) {
        for (size_t k = 0; k < 4; ++k)
          out[k * columns + j] = static_cast<T>(cells[k][values[j]]) << shift;
      }
    }
    for (; i < r_; ++i) {
      const Cell* cells = matrix.Row<Cell>(row_values_[i]);
      T* HWY_RESTRICT out = Weights(i);
      for (size_t j = 0; j < columns; ++j) out[j] = static_cast<T>(cells[values[j]]) << shift;
    }
  }

  template <typename Cell>
  void FillTransposed(const OverlapMatrix& matrix) {
    for (size_t first = 0; first < stride_; first += ChildMultisets::kLanes) {
      const size_t count = std::min(ChildMultisets::kLanes, stride_ - first);
      std::array<const Cell*, ChildMultisets::kLanes> cells = {};
      for (size_t j = 0; j < count; ++j) cells[j] = matrix.Row<Cell>(values_[first + j]);
      for (size_t i = 0; i < r_; ++i) {
        T* out = Weights(i) + first;
        const T column = row_values_[i];
        const int shift = shift_;
        for (size_t j = 0; j < count; ++j) out[j] = static_cast<T>(cells[j][column]) << shift;
      }
    }
  }

  void GuessPrices() {
    const D d;
    T* guess = distances_;
    std::fill(guess + r_ - 1, guess + stride_, 0);
    for (size_t j = std::min(r_, c_ - 1); j-- > 0;) {
      // Halfway between the differences at which rows j and j + 1 would each change columns.
      const T* own = Weights(j) + j;
      const T* next = Weights(j + 1) + j;
      const T step = ((own[0] - own[1] + next[0] - next[1]) >> 1) & ~tag_mask_;
      guess[j] = std::clamp<T>(guess[j + 1] + step, 0, ceiling_);
    }
    // Then lower each price until some row finds the column as good as its best.
    T* lowered = from_;
    std::fill_n(lowered, stride_, 0);
    for (size_t i = 0; i < r_; ++i) {
      const T* weights = Weights(i);
      auto best = hn::Set(d, -ceiling_);
      for (size_t j = 0; j < stride_; j += hn::Lanes(d)) {
        const auto gain = hn::Sub(hn::Load(d, weights + j), hn::Load(d, guess + j));
        best = hn::Max(best, hn::IfThenElse(hn::FirstN(d, c_ - j), gain, best));
      }
      best = hn::MaxOfLanes(d, best);
      gains_[i] = hn::GetLane(best);
      for (size_t j = 0; j < r_; j += hn::Lanes(d)) {
        const auto bid = hn::Sub(hn::Load(d, weights + j), best);
        hn::Store(hn::Max(hn::Load(d, lowered + j), bid), d, lowered + j);
      }
    }
    for (size_t j = 0; j < r_; ++j) prices_[j] += lowered[j];
    for (size_t j = r_; j < c_; ++j) prices_[j] += taken_;
    std::fill(row_of_ + r_, row_of_ + c_, static_cast<T>(r_));
  }

  // Relaxes all columns from `row` and returns the least unsettled entry. On the first step of a
  // search nothing is known yet; on the others, the entry `last` has just been settled.
  template <bool kFirst>
  HWY_INLINE T Step(T row, T base, T last) const {
    const D d;
    const U u;
    const T* HWY_RESTRICT weights = Weights(row);
    const T* HWY_RESTRICT prices = prices_;
    T* HWY_RESTRICT distances = distances_;
    T* HWY_RESTRICT from = from_;
    const size_t columns = c_;
    const auto settled = hn::Set(d, kSettled);
    auto least = hn::BitCast(u, settled);
    for (size_t j = 0; j < columns; j += hn::Lanes(d)) {
      auto next =
          hn::Sub(hn::Add(hn::Set(d, base), hn::Load(d, prices + j)), hn::Load(d, weights + j));
      auto source = hn::Set(d, row);
      if constexpr (kFirst) {
        if (j + hn::Lanes(d) > columns) {
          next = hn::IfThenElse(hn::FirstN(d, columns - j), next, settled);
        }
      } else {
        auto known = hn::Load(d, distances + j);
        known = hn::IfThenElse(hn::Eq(known, hn::Set(d, last)), settled, known);
        source = hn::IfThenElse(hn::Lt(next, known), source, hn::Load(d, from + j));
        next = hn::Min(next, known);
      }
      hn::Store(source, d, from + j);
      hn::Store(next, d, distances + j);
      least = hn::Min(least, hn::BitCast(u, next));
    }
    return static_cast<T>(hn::GetLane(hn::MinOfLanes(u, least)));
  }

  // Adds `amount` to the prices of the spare row's columns, and settles them.
  void UpdateSpareColumns(T amount) const {
    const D d;
    for (size_t j = 0; j < stride_; j += hn::Lanes(d)) {
      const auto spare = hn::Eq(hn::Load(d, row_of_ + j), hn::Set(d, static_cast<T>(r_)));
      const auto rise = hn::IfThenElseZero(spare, hn::Set(d, amount));
      hn::Store(hn::Add(hn::Load(d, prices_ + j), rise), d, prices_ + j);
      hn::Store(hn::IfThenElse(spare, hn::Set(d, kSettled), hn::Load(d, distances_ + j)), d,
                distances_ + j);
    }
  }

  // Returns the row's weight minus price.
  T Augment(T start) {
    const T spare_row = static_cast<T>(r_);
    const T taken = taken_;
    const T tag_mask = tag_mask_;
    size_t steps = 0;
    T spare_entry = kSettled;
    T entry = Step<true>(start, ceiling_, 0);
    while ((entry & taken) != 0) {
      const T column = entry & (taken - 1);
      const T row = row_of_[column];
      if (row == spare_row) {
        // The spare row's columns all have the same price, so reaching one reaches all.
        spare_entry = entry;
        UpdateSpareColumns(0);
      } else {
        path_[steps++] = entry;
      }
      entry = Step<false>(row, entry + Weights(row)[column] - prices_[column], entry);
    }
    const T length = entry & ~tag_mask;
    if (spare_entry != kSettled) UpdateSpareColumns(length - (spare_entry & ~tag_mask));
    for (size_t i = 0; i < steps; ++i) {
      prices_[path_[i] & (taken - 1)] += length - (path_[i] & ~tag_mask);
    }
    T column = entry & (taken - 1);
    prices_[column] += taken;
    for (T row = kFree; row != start;) {
      row = row_of_[column] = from_[column];
      column =
          row == spare_row ? spare_entry & (taken - 1) : std::exchange(column_of_[row], column);
    }
    return ceiling_ - length;
  }

  size_t r_ = 0;
  size_t c_ = 0;
  size_t stride_ = 0;
  int shift_ = 0;  // Weights, prices and distances are shifted past the taken bit and the column.
  T taken_ = 0;
  T tag_mask_ = 0;
  T ceiling_ = 0;  // No weight is larger.

  std::vector<CacheLine> memory_;
  T* prices_ = nullptr;  // With each column's taken bit and number.
  T* distances_ = nullptr;
  T* from_ = nullptr;
  T* row_of_ = nullptr;
  T* column_of_ = nullptr;
  T* values_ = nullptr;
  T* row_values_ = nullptr;
  T* path_ = nullptr;
  T* gains_ = nullptr;    // By row: no weight minus price is larger.
  T* weights_ = nullptr;  // Row r_ is the spare row.
};

template <typename T>
Mass Assign(const OverlapMatrix& weights, Multiset rows, Multiset columns, Work& work,
            std::vector<Flow>* flows, Mass least) {
  // On the heap, as in a shared library each use of a thread-local object costs a call.
  thread_local const auto kHeld = std::make_unique<Assignment<T>>();
  Assignment<T>& solver = *kHeld;
  const Mass total =
      weights.wide() ? solver.template Solve<int64_t>(weights, rows, columns, work, flows, least)
                     : solver.template Solve<int32_t>(weights, rows, columns, work, flows, least);
  solver.ReleaseIfLarge();
  return total;
}

}  // namespace

Mass MatchMultisetsOnTarget(const OverlapMatrix& weights, Multiset rows, Multiset columns,
                            Work& work, std::vector<Flow>* flows, Mass least) {
  if (rows.size == 0 || columns.size == 0) return 0;
  const size_t tag_bits =
      std::bit_width(std::max(rows.size, columns.size) | (ChildMultisets::kLanes - 1)) + 1;
  const __uint128_t largest =
      (5 * static_cast<__uint128_t>(std::min(rows.heaviest, columns.heaviest)) + 1) << tag_bits;
  if (largest > std::numeric_limits<int64_t>::max() ||
      rows.size * columns.size / kRepeatsForTransport > rows.runs.size() * columns.runs.size()) {
    return SolveTransport(weights, rows, columns, work, flows);
  }
  if (std::min(rows.size, columns.size) >= kRowsForAuction) {
    if (const auto total = SolveByAuction(weights, rows, columns, work, flows)) return *total;
  }
  return largest > std::numeric_limits<int32_t>::max()
             ? Assign<int64_t>(weights, rows, columns, work, flows, least)
             : Assign<int32_t>(weights, rows, columns, work, flows, least);
}

}  // namespace roledb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace roledb {

Mass MatchMultisets(const OverlapMatrix& weights, Multiset rows, Multiset columns, Work& work,
                    std::vector<Flow>* flows, Mass least) {
  return ROLEDB_DISPATCH(MatchMultisetsOnTarget)(weights, rows, columns, work, flows, least);
}

}  // namespace roledb
#endif

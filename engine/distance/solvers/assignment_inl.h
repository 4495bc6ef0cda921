// The vector solver, for one matching. Highway includes it once for each instruction set.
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
#if defined(ROLEDB_ENGINE_DISTANCE_SOLVERS_ASSIGNMENT_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef ROLEDB_ENGINE_DISTANCE_SOLVERS_ASSIGNMENT_INL_H_
#undef ROLEDB_ENGINE_DISTANCE_SOLVERS_ASSIGNMENT_INL_H_
#else
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_ASSIGNMENT_INL_H_
#endif

#include <algorithm>
#include <bit>
#include <limits>

#include "engine/distance/solvers/matching.h"
#include "engine/distance/solvers/panel_inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace roledb::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <typename T>
class Assignment {
 public:
  // The task's multisets index `matrix`, whose cells have type Cell.
  template <typename Cell>
  void Begin(const OverlapMatrix& matrix, Panel panel, MatchingTask& task) {
    task_ = &task;
    swapped_ = task.rows.size > task.columns.size;
    Prepare(swapped_ ? task.columns : task.rows, swapped_ ? task.rows : task.columns, panel.stride);
    if (!FillFromPanel(panel)) swapped_ ? FillTransposed<Cell>(matrix) : Fill<Cell>(matrix);
    if (r_ >= kRowsForPrices) GuessPrices();
    bounded_ = r_ >= kRowsForPrices && task.least > 0;
    bound_ = 0;
    for (size_t i = 0; bounded_ && i < r_; ++i)
      bound_ += (prices_[i] >> shift_) + (gains_[i] >> shift_);
    row_ = 0;
    entry_ = StartSearch<false>(0);
  }

  // Takes one step. False once the task has its total.
  HWY_INLINE bool Advance(Work& work) {
    if ((entry_ & taken_) != 0) {
      entry_ = GoOnWithSearch();
      return true;
    }
    const T length = entry_ & ~tag_mask_;
    Augment();
    if (bounded_) bound_ -= (gains_[row_] - (ceiling_ - length)) >> shift_;
    if (++row_ == r_) {
      task_->total = Total();
      return false;
    }
    if ((bounded_ && bound_ < task_->least) || (r_ >= kRowsForPolling && work.Cancelled())) {
      task_->total = bounded_ ? kGivenUp : 0;
      return false;
    }
    entry_ = StartSearch<true>(length);
    return true;
  }

  // For a task that was not given up.
  void AppendFlows(std::vector<Flow>& flows) const {
    for (size_t row = 0; row < r_; ++row) {
      Flow& flow = flows.emplace_back(Flow{static_cast<int32_t>(row_values_[row]),
                                           static_cast<int32_t>(values_[column_of_[row]]), 1});
      if (swapped_) std::swap(flow.row, flow.column);
    }
  }

  void ReleaseIfLarge() {
    if (memory_.size() * kInLine > kCellsKept) *this = {};
  }

 private:
  static constexpr size_t kRowsForPrices = 14;
  static constexpr size_t kRowsForPolling = 128;
  static constexpr size_t kCellsKept = 1 << 20;

  using D = hn::CappedTag<T, ChildMultisets::kLanes>;
  using U = hn::RebindToUnsigned<D>;
  // It marks a settled column's entry. Nothing then improves on that as a signed distance, and as
  // an unsigned one it is never the least.
  static constexpr T kSettled = std::numeric_limits<T>::min();
  static constexpr T kFree = -1;

  // Vectors are loaded from aligned places.
  static constexpr size_t kInLine = 64 / sizeof(T);
  struct alignas(64) CacheLine {
    std::array<T, kInLine> values;
  };

  T* Weights(size_t row) const { return weights_ + row * stride_; }

  Mass Total() const {
    Mass total = 0;
    for (size_t row = 0; row < r_; ++row) {
      ROLEDB_ASSERT(row_of_[column_of_[row]] == static_cast<T>(row));
      ROLEDB_ASSERT(Weights(row)[column_of_[row]] <= ceiling_);
      total += Weights(row)[column_of_[row]] >> shift_;
    }
    return total;
  }

  void Prepare(Multiset rows, Multiset columns, size_t rows_in_panel) {
    const D d;
    r_ = rows.size;
    c_ = columns.size;
    stride_ = hwy::RoundUpTo(c_, hn::Lanes(d));
    shift_ = static_cast<int>(std::bit_width(stride_ - 1)) + 1;
    taken_ = T{1} << (shift_ - 1);
    tag_mask_ = 2 * taken_ - 1;
    ceiling_ = static_cast<T>(std::min(rows.heaviest, columns.heaviest)) << shift_;
    const size_t needed = (r_ + 10) * stride_ + rows_in_panel;
    if (needed > memory_.size() * kInLine) memory_ = std::vector<CacheLine>(needed / kInLine + 1);
    T* next = memory_[0].values.data();
    for (T** array : {&prices_, &distances_, &from_, &row_of_, &column_of_, &values_, &row_values_,
                      &gains_, &waste_, &weights_}) {
      *array = std::exchange(next, next + stride_);
    }
    targets_ = Weights(r_ + 1);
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

  // False if that is not possible, or most of the panel's rows have cancelled.
  bool FillFromPanel(Panel panel) {
    if constexpr (!std::is_same_v<T, int32_t>) {
      return false;
    } else {
      if (panel.cells == nullptr || panel.stride > 6 * task_->rows.size) return false;
      swapped_ ? CopyFromPanel(panel) : TransposeFromPanel(panel);
      return true;
    }
  }

  void TransposeFromPanel(Panel panel) {
    const D d;
    // For each row of the panel, where its weights go.
    T* HWY_RESTRICT targets = targets_;
    std::fill_n(targets, panel.stride, static_cast<T>(waste_ - weights_));
    const size_t stride = stride_;
    T next = 0;
    for (size_t run = 0; run < task_->rows.runs.size(); ++run) {
      T* target = targets + task_->places[run];
      uint32_t left = task_->rows.runs[run].count;
      do {
        *target++ = std::exchange(next, next + static_cast<T>(stride));
      } while (--left > 0);
    }
    const int shift = shift_;
    const T* HWY_RESTRICT values = values_;
    T* HWY_RESTRICT weights = weights_;
    for (size_t j = 0; j < stride; j += hn::Lanes(d)) {
      for (size_t first = 0; first < panel.stride; first += Panel::kRowsAtOnce) {
        hn::Vec<D> four[Panel::kRowsAtOnce];  // NOLINT(modernize-avoid-c-arrays)
        LoadFourRows(d, panel, first, values + j, four);
        for (size_t i = 0; i < Panel::kRowsAtOnce; ++i)
          hn::Store(hn::ShiftLeftSame(four[i], shift), d, weights + targets[first + i] + j);
      }
    }
  }

  // The panel's multiset is the larger one, and so has the columns.
  void CopyFromPanel(Panel panel) {
    T* HWY_RESTRICT places = targets_;
    for (size_t run = 0, j = 0; run < task_->rows.runs.size(); ++run) {
      for (uint32_t copy = 0; copy < task_->rows.runs[run].count; ++copy)
        places[j++] = static_cast<T>(task_->places[run] + copy);
    }
    const size_t columns = c_;
    const int shift = shift_;
    const bool is_whole = static_cast<size_t>(places[columns - 1]) + 1 == columns;
    for (size_t i = 0; i < r_; ++i) {
      const int32_t* HWY_RESTRICT cells = panel.cells + row_values_[i] * panel.stride;
      T* HWY_RESTRICT out = Weights(i);
      hn::Store(hn::Zero(D()), D(), out + stride_ - hn::Lanes(D()));
      if (is_whole) {
        for (size_t j = 0; j < columns; ++j) out[j] = cells[j] << shift;
      } else {
        for (size_t j = 0; j < columns; ++j) out[j] = cells[places[j]] << shift;
      }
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

  // Sets gains_, and prices under which they hold.
  void GuessPrices() {
    const D d;
    T* HWY_RESTRICT guess = distances_;
    const size_t rows = r_;
    const size_t columns = c_;
    const size_t stride = stride_;
    std::fill(guess + rows - 1, guess + stride, 0);
    T price = 0;
    for (size_t j = std::min(rows, columns - 1); j-- > 0;) {
      // The mean of the differences at which the four rows around j would change columns. The row
      // after the last is the spare one.
      T steps = 0;
      for (const size_t row : {j - (j > 0 ? 1 : 0), j, j + 1, std::min(j + 2, rows)})
        steps += Weights(row)[j] - Weights(row)[j + 1];
      guess[j] = price = std::clamp<T>(price + ((steps >> 2) & ~tag_mask_), 0, ceiling_);
    }
    // Then lower each price until some row finds the column as good as its best.
    T* HWY_RESTRICT lowered = from_;
    T* HWY_RESTRICT heaviest = waste_;
    std::fill_n(lowered, stride, 0);
    const auto none = hn::Set(d, -ceiling_);
    const size_t last = stride - hn::Lanes(d);
    const auto in_last = hn::FirstN(d, columns - last);
    for (size_t i = 0; i < rows; ++i) {
      const T* HWY_RESTRICT weights = Weights(i);
      auto top = hn::Load(d, weights + last);
      auto best = hn::IfThenElse(in_last, hn::Sub(top, hn::Load(d, guess + last)), none);
      for (size_t j = 0; j < last; j += hn::Lanes(d)) {
        const auto weight = hn::Load(d, weights + j);
        top = hn::Max(top, weight);
        best = hn::Max(best, hn::Sub(weight, hn::Load(d, guess + j)));
      }
      best = hn::MaxOfLanes(d, best);
      gains_[i] = hn::GetLane(best);
      heaviest[i] = hn::GetLane(hn::MaxOfLanes(d, top));
      for (size_t j = 0; j < rows; j += hn::Lanes(d)) {
        const auto bid = hn::Sub(hn::Load(d, weights + j), best);
        hn::Store(hn::Max(hn::Load(d, lowered + j), bid), d, lowered + j);
      }
    }
    // Where overlaps do not follow the masses, no prices at all give the better bound, and start.
    Mass saved = 0;
    for (size_t i = 0; i < rows; ++i) saved += (heaviest[i] - lowered[i] - gains_[i]) >> shift_;
    if (saved <= 0) {
      std::copy_n(heaviest, rows, gains_);
      return;
    }
    for (size_t j = 0; j < rows; ++j) prices_[j] += lowered[j];
    for (size_t j = rows; j < columns; ++j) prices_[j] += taken_;
    std::fill(row_of_ + rows, row_of_ + columns, static_cast<T>(rows));
  }

  // Relaxes all columns from the next row, and returns the least entry. With `kAfterSearch`, it
  // first raises the prices of the columns that the last search, of that `length`, has settled.
  template <bool kAfterSearch>
  HWY_INLINE T StartSearch(T length) {
    const D d;
    const U u;
    const T* HWY_RESTRICT weights = Weights(row_);
    T* HWY_RESTRICT prices = prices_;
    T* HWY_RESTRICT distances = distances_;
    T* HWY_RESTRICT from = from_;
    const size_t columns = c_;
    const auto reached = hn::Set(d, entry_);
    const auto taken = hn::Set(d, taken_);
    const auto of_distance = hn::Set(d, ~(tag_mask_ | kSettled));
    const auto ceiling = hn::Set(d, ceiling_);
    const auto row = hn::Set(d, static_cast<T>(row_));
    const auto absent = hn::Set(d, -1);
    auto least = hn::BitCast(u, absent);
    for (size_t j = 0; j < columns; j += hn::Lanes(d)) {
      auto price = hn::Load(d, prices + j);
      if constexpr (kAfterSearch) {
        const auto known = hn::Load(d, distances + j);
        const auto rise = hn::Sub(hn::Set(d, length), hn::And(known, of_distance));
        price = hn::Add(price, hn::IfThenElseZero(hn::Lt(known, hn::Zero(d)), rise));
        price = hn::Add(price, hn::IfThenElseZero(hn::Eq(known, reached), taken));
      }
      auto next = hn::Sub(hn::Add(ceiling, price), hn::Load(d, weights + j));
      if (j + hn::Lanes(d) > columns) {
        const auto inside = hn::FirstN(d, columns - j);
        next = hn::IfThenElse(inside, next, absent);
        price = hn::IfThenElseZero(inside, price);
      }
      hn::Store(price, d, prices + j);
      hn::Store(row, d, from + j);
      hn::Store(next, d, distances + j);
      least = hn::Min(least, hn::BitCast(u, next));
    }
    return static_cast<T>(hn::GetLane(hn::MinOfLanes(u, least)));
  }

  // Settles the column of the least entry, relaxes the others from its row, and returns the next.
  HWY_INLINE T GoOnWithSearch() {
    const D d;
    const U u;
    const T last = entry_;
    const T column = last & (taken_ - 1);
    const T row = row_of_[column];
    if (row == static_cast<T>(r_)) SettleSpareColumns();
    const T* HWY_RESTRICT weights = Weights(row);
    const T* HWY_RESTRICT prices = prices_;
    T* HWY_RESTRICT distances = distances_;
    T* HWY_RESTRICT from = from_;
    const auto base = hn::Set(d, last + weights[column] - prices[column]);
    const size_t columns = c_;
    auto least = hn::BitCast(u, hn::Set(d, -1));
    for (size_t j = 0; j < columns; j += hn::Lanes(d)) {
      auto next = hn::Sub(hn::Add(base, hn::Load(d, prices + j)), hn::Load(d, weights + j));
      auto known = hn::Load(d, distances + j);
      known = hn::IfThenElse(hn::Eq(known, hn::Set(d, last)), hn::Set(d, last | kSettled), known);
      hn::Store(hn::IfThenElse(hn::Lt(next, known), hn::Set(d, row), hn::Load(d, from + j)), d,
                from + j);
      next = hn::Min(next, known);
      hn::Store(next, d, distances + j);
      least = hn::Min(least, hn::BitCast(u, next));
    }
    return static_cast<T>(hn::GetLane(hn::MinOfLanes(u, least)));
  }

  // The spare row's columns all have the same price, so reaching one reaches all.
  void SettleSpareColumns() {
    const D d;
    spare_column_ = entry_ & (taken_ - 1);
    for (size_t j = 0; j < stride_; j += hn::Lanes(d)) {
      const auto spare = hn::Eq(hn::Load(d, row_of_ + j), hn::Set(d, static_cast<T>(r_)));
      hn::Store(hn::IfThenElse(spare, hn::Set(d, entry_ | kSettled), hn::Load(d, distances_ + j)),
                d, distances_ + j);
    }
  }

  // The search has reached a free column. Moves the rows along its path.
  HWY_INLINE void Augment() {
    const T spare_row = static_cast<T>(r_);
    const T start = static_cast<T>(row_);
    T column = entry_ & (taken_ - 1);
    for (T row = kFree; row != start;) {
      row = row_of_[column] = from_[column];
      column = row == spare_row ? spare_column_ : std::exchange(column_of_[row], column);
    }
  }

  MatchingTask* task_ = nullptr;
  bool swapped_ = false;  // Whether the task's columns are the rows here.
  bool bounded_ = false;
  Mass bound_ = 0;
  size_t row_ = 0;      // The one that is being added,
  T entry_ = 0;         // the least entry of its search that is not settled,
  T spare_column_ = 0;  // and where the search has reached the spare row.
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
  T* waste_ = nullptr;  // Takes the rows of a panel that have cancelled.
  T* targets_ = nullptr;
  T* gains_ = nullptr;    // By row: no weight minus price is larger.
  T* weights_ = nullptr;  // Row r_ is the spare row.
};

}  // namespace roledb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

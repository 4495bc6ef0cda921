// Matches one multiset with a vector's worth of others at once, each in a lane of its own. Highway
// includes it once for each instruction set.
//
// Problem: the heaviest matching of the shared multiset's elements, the columns, with those of each
// lane's multiset, the rows. Either may be the larger.
// Invariant: a matched row holds a column with its best weight minus price, which is its gain. That
// proves the matching optimal once every column is matched, and no other row has a larger gain than
// a matched one.
// Cost: a few passes over the weights. Then a row that they have not placed is added by a Dijkstra
// search, with one pass over the columns a step.
// Source: shortest augmenting paths, as in assignment_inl.h.
//
// With so few columns, a solver that spreads one problem over a vector spends most of its time on
// finding the least lane, and on mispredicted branches. Here no lane looks at another. In the same
// step, one lane goes on with its search, while another ends one and starts that of its next row.
// Each column keeps the set of the columns on its path as bits, so that moving the rows along a
// path needs no walk.
//
// A step costs several times as much as a pass over one row that all lanes make together, so such
// passes do all that they can:
//   1. The heaviest rows form a square with the columns. A lane with too few adds some whose
//      weights are 0. In a square, any prices will do to start from, so good ones are guessed.
//   2. Each of those rows takes its best column if that is free. Searches add the others.
//   3. Most of the remaining rows have too little gain to displace one. Searches try the others.
#if defined(ROLEDB_ENGINE_DISTANCE_SOLVERS_LOCKSTEP_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef ROLEDB_ENGINE_DISTANCE_SOLVERS_LOCKSTEP_INL_H_
#undef ROLEDB_ENGINE_DISTANCE_SOLVERS_LOCKSTEP_INL_H_
#else
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_LOCKSTEP_INL_H_
#endif

#include "engine/distance/solvers/multisets.h"
#include "engine/distance/solvers/panel_inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace roledb::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

class LockstepMatching {
 public:
  using D = hn::CappedTag<int32_t, ChildMultisets::kLanes>;
  using V = hn::Vec<D>;

  // Whether it can take the shared multiset.
  static bool Suits(Multiset shared) {
    // With weights up to W, a price is at most 4W and a distance 7W, which shares 31 bits with a
    // tag.
    constexpr Mass kHeaviest = (INT32_MAX >> kShift) / 8;
    return shared.size >= 2 && shared.size <= kMostColumns && shared.heaviest <= kHeaviest;
  }

  // `panel` is of the shared multiset.
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): Run sets what it uses of the arrays.
  LockstepMatching(Panel panel, Multiset shared)
      : panel_(panel),
        count_(shared.size),
        ceiling_(static_cast<int32_t>(shared.heaviest) << kShift) {}

  // `lanes` are as from ChildMultisets::Group, with `length` values each. Returns their totals.
  HWY_NOINLINE V Run(const int32_t* lanes, size_t length) {
    total_ = pending_ = hn::Zero(D());
    LoadSquare(lanes, length);
    GuessPrices();
    CentrePrices();
    AssignGreedily(lanes, length);
    AddQueued<false>(length > count_);
    if (length <= count_) return total_;
    LevelPrices();
    for (size_t row = count_; row < length; ++row) {
      QueueIfItGains(lanes + row * ChildMultisets::kLanes);
      // The searches raise the prices, so that fewer of the later rows need one.
      if (queued_ == kSurplusAtOnce) AddQueued<true>(true);
    }
    AddQueued<true>(false);
    return total_;
  }

 private:
  // A path has a bit for each.
  static constexpr size_t kMostColumns = 32;
  static constexpr size_t kSurplusAtOnce = 16;
  // Below a price or a distance stand a bit for a taken column, so that a free one wins a tie, and
  // the column's number. The two together are an entry.
  static constexpr int kShift = 6;
  static constexpr int32_t kTaken = kMostColumns;
  static constexpr int32_t kTag = 2 * kTaken - 1;
  // It marks a settled column's entry. Nothing then improves on that as a signed number, and as an
  // unsigned one it is never the least.
  static constexpr int32_t kSettled = INT32_MIN;

  // A row is known by its column in the matrix.
  struct Column {
    V price;
    V holder;  // The row that it is matched with.
    V entry;   // Its distance in the search, plus the ceiling, so that it is never negative.
    V from;    // The row by which the search has reached it,
    V path;    // and the columns before it on that way.
    V cost;    // Its price less its weight for the present row.
  };
  // The unsettled column with the least entry.
  struct Nearest {
    V entry;
    V row;
    V path;
  };
  // The two least of some values.
  struct LeastTwo {
    V least;
    V second;

    // An implicit constructor would not be compiled for the vector target.
    HWY_INLINE LeastTwo() : least(hn::Set(D(), INT32_MAX)), second(least) {}

    HWY_INLINE void Add(V value) {
      second = hn::Min(second, hn::Max(least, value));
      least = hn::Min(least, value);
    }
    HWY_INLINE V Mean() const { return hn::ShiftRight<1>(hn::Add(least, second)); }
  };

  static HWY_INLINE V WithoutTag(V entry) { return hn::And(entry, hn::Set(D(), ~kTag)); }

  static HWY_INLINE V BitOf(V entry) {
    const hn::RebindToUnsigned<D> u;
    return hn::BitCast(
        D(), hn::Shl(hn::Set(u, 1), hn::And(hn::BitCast(u, entry), hn::Set(u, kTaken - 1))));
  }

  // The lightest column has the number 0, and so wins a tie, since the lightest rows choose first.
  HWY_INLINE int32_t NumberOf(size_t column) const {
    return static_cast<int32_t>(count_ - 1 - column);
  }

  HWY_INLINE V* SquareRow(size_t row) { return square_ + row * panel_.stride; }

  HWY_INLINE void LoadSquare(const int32_t* lanes, size_t length) {
    const D d;
    const Panel panel = panel_;
    for (size_t row = 0; row < count_; ++row) {
      V* const out = SquareRow(row);
      if (row >= length) {
        for (size_t j = 0; j < count_; ++j) out[j] = hn::Zero(d);
        continue;
      }
      for (size_t first = 0; first < panel.stride; first += Panel::kRowsAtOnce) {
        V weights[Panel::kRowsAtOnce];  // NOLINT(modernize-avoid-c-arrays)
        LoadFourRows(d, panel, first, lanes + row * ChildMultisets::kLanes, weights);
        for (size_t i = 0; i < Panel::kRowsAtOnce; ++i)
          out[first + i] = hn::ShiftLeft<kShift>(weights[i]);
      }
    }
  }

  // Sets the prices of the ordered matching: each is the next one's, plus the mean of the
  // differences at which the four rows around it would change columns. They start above 0, so that
  // CentrePrices has room to lower them.
  HWY_INLINE void GuessPrices() {
    const D d;
    const V lowest = hn::Set(d, ceiling_ / 2);
    const V highest = hn::Add(lowest, hn::Set(d, ceiling_));
    V price = columns_[count_ - 1].price = lowest;
    for (size_t j = count_ - 1; j-- > 0;) {
      V steps = hn::Zero(d);
      for (const size_t row : {j - (j > 0 ? 1 : 0), j, j + 1, std::min(j + 2, count_ - 1)})
        steps = hn::Add(steps, hn::Sub(SquareRow(row)[j], SquareRow(row)[j + 1]));
      price = hn::Min(highest, hn::Max(lowest, hn::Add(price, hn::ShiftRight<2>(steps))));
      columns_[j].price = price;
    }
  }

  // Puts each row's gain halfway between its best two columns, and then each price halfway between
  // the best two bids for it. That leaves far fewer rows wanting the same column. The columns are
  // then ready for use.
  HWY_INLINE void CentrePrices() {
    const D d;
    const size_t count = count_;
    V gains[kMostColumns];  // NOLINT(modernize-avoid-c-arrays)
    for (size_t row = 0; row < count; ++row) {
      const V* const weights = SquareRow(row);
      LeastTwo costs;
      for (size_t j = 0; j < count; ++j) costs.Add(hn::Sub(columns_[j].price, weights[j]));
      gains[row] = hn::Neg(costs.Mean());
    }
    const V zero = hn::Zero(d);
    for (size_t j = 0; j < count; ++j) {
      LeastTwo bids;
      for (size_t row = 0; row < count; ++row) bids.Add(hn::Sub(gains[row], SquareRow(row)[j]));
      const V price =
          WithoutTag(hn::Min(hn::Set(d, 2 * ceiling_), hn::Max(zero, hn::Neg(bids.Mean()))));
      total_ = hn::Add(total_, hn::ShiftRight<kShift>(price));
      columns_[j] = {hn::Or(price, hn::Set(d, NumberOf(j))), zero, zero, zero, zero, zero};
    }
  }

  // A row that takes a column raises its price until its second best is as good, which turns later
  // rows away.
  HWY_INLINE void AssignGreedily(const int32_t* lanes, size_t length) {
    const D d;
    const size_t count = count_;
    for (size_t place = count; place-- > 0;) {
      const V* const weights = SquareRow(place);
      const V row =
          place < length ? hn::LoadU(d, lanes + place * ChildMultisets::kLanes) : hn::Zero(d);
      LeastTwo costs;
      for (size_t j = 0; j < count; ++j) costs.Add(hn::Sub(columns_[j].price, weights[j]));
      const auto is_taken = hn::TestBit(costs.least, hn::Set(d, kTaken));
      Queue(row, is_taken);
      total_ = hn::Sub(total_, hn::IfThenZeroElse(is_taken, hn::ShiftRight<kShift>(costs.least)));
      const V rise =
          hn::Add(hn::Sub(WithoutTag(costs.second), WithoutTag(costs.least)), hn::Set(d, kTaken));
      // With the bit of a taken column, it is no column's number.
      const V chosen = hn::And(costs.least, hn::Set(d, kTag));
      V number = hn::Set(d, NumberOf(0));
      for (Column& column : std::span(columns_, count)) {
        const auto is_chosen = hn::Eq(chosen, number);
        number = hn::Sub(number, hn::Set(d, 1));
        column.price = hn::IfThenElse(is_chosen, hn::Add(column.price, rise), column.price);
        column.holder = hn::IfThenElse(is_chosen, row, column.holder);
      }
    }
  }

  // Moves all prices alike, so that the least gain of a matched row is 0, like that of no column.
  HWY_INLINE void LevelPrices() {
    const D d;
    V highest = hn::Set(d, INT32_MIN);
    for (size_t row = 0; row < count_; ++row) {
      const V* const weights = SquareRow(row);
      V least = hn::Set(d, INT32_MAX);
      for (size_t j = 0; j < count_; ++j)
        least = hn::Min(least, hn::Sub(columns_[j].price, weights[j]));
      highest = hn::Max(highest, least);
    }
    for (Column& column : std::span(columns_, count_))
      column.price = hn::Sub(column.price, WithoutTag(highest));
  }

  HWY_INLINE void QueueIfItGains(const int32_t* rows) {
    const D d;
    const Panel panel = panel_;
    V least = hn::Zero(d);
    for (size_t first = 0; first < count_; first += Panel::kRowsAtOnce) {
      V weights[Panel::kRowsAtOnce];  // NOLINT(modernize-avoid-c-arrays)
      LoadFourRows(d, panel, first, rows, weights);
#pragma GCC unroll 4
      for (size_t i = 0; i < Panel::kRowsAtOnce; ++i) {
        if (first + i == count_) break;
        least =
            hn::Min(least, hn::Sub(columns_[first + i].price, hn::ShiftLeft<kShift>(weights[i])));
      }
    }
    Queue(hn::LoadU(d, rows), hn::Lt(least, hn::Zero(d)));
  }

  HWY_INLINE void Queue(V row, hn::Mask<D> needs_search) {
    const D d;
    queue_[queued_] = row;
    pending_ = hn::Or(pending_, hn::IfThenElseZero(
                                    needs_search, hn::Set(d, static_cast<int32_t>(1U << queued_))));
    queued_ += hn::AllFalse(d, needs_search) ? 0 : 1;
  }

  // The queued row with that bit, or else the empty label's.
  HWY_INLINE V QueuedRow(V wanted) const {
    const D d;
    V row = hn::Zero(d);
    V bit = hn::Set(d, 1);
    for (size_t place = 0; place < queued_; ++place) {
      row = hn::IfThenElse(hn::Eq(bit, wanted), queue_[place], row);
      bit = hn::Add(bit, bit);
    }
    return row;
  }

  // Adds each lane's queued rows by searches. With `kIsFull`, all columns are taken, and a search
  // ends by leaving a row unmatched. The prices and holders are left out of date unless more rows
  // follow.
  template <bool kIsFull>
  HWY_INLINE void AddQueued(bool more_follow) {
    if (queued_ == 0) return;
    const D d;
    const V zero = hn::Zero(d);
    const V ceiling = hn::Set(d, ceiling_);
    V pending = pending_;
    V total = total_;
    Nearest nearest = {zero, zero, zero};
    // Of the shortest way to leave a row unmatched.
    V exit = zero;
    V exit_path = zero;
    // Where the last step has led.
    V shortest = zero;
    V path = zero;
    auto continues = hn::FirstN(d, 0);
    while (true) {
      const V next = hn::And(pending, hn::Neg(pending));
      const auto is_busy = hn::Or(continues, hn::Ne(pending, zero));
      const bool is_done = hn::AllFalse(d, is_busy);
      if (is_done && !more_follow) break;
      const V row = hn::IfThenElse(continues, nearest.row, QueuedRow(next));
      pending = hn::IfThenElse(continues, pending, hn::Xor(pending, next));
      const V gain = PriceRow(row, hn::IfThenZeroElse(continues, shortest),
                              hn::IfThenZeroElse(continues, path));
      if (is_done) break;

      const V base = hn::IfThenElse(continues, hn::Add(shortest, gain), ceiling);
      const V path_to_row = hn::IfThenElseZero(continues, path);
      const V forget = hn::IfThenElse(continues, hn::Set(d, INT32_MIN), hn::Set(d, INT32_MAX));
      nearest = Relax(row, base, path_to_row, nearest.entry, forget);
      const V distance = WithoutTag(nearest.entry);
      auto reaches = is_busy;
      if constexpr (kIsFull) {
        const auto keeps_exit = hn::AndNot(hn::Lt(base, exit), continues);
        exit = hn::IfThenElse(keeps_exit, exit, base);
        exit_path = hn::IfThenElse(keeps_exit, exit_path, path_to_row);
        reaches = hn::AndNot(hn::Lt(distance, zero), hn::Lt(distance, exit));
      }
      continues = hn::And(reaches, hn::TestBit(nearest.entry, hn::Set(d, kTaken)));
      shortest = hn::IfThenElse(reaches, distance, exit);
      path = hn::IfThenElse(reaches, hn::Or(nearest.path, BitOf(nearest.entry)), exit_path);
      const V gained = hn::ShiftRight<kShift>(hn::Sub(ceiling, shortest));
      total = hn::Add(total, hn::IfThenElseZero(hn::AndNot(continues, is_busy), gained));
    }
    total_ = total;
    pending_ = zero;
    queued_ = 0;
  }

  // Sets each column's cost, and returns the row's best gain. Where a search has just ended, with
  // that `shortest` distance and `path`, it first raises the prices and moves the rows. Elsewhere
  // both are 0.
  HWY_INLINE V PriceRow(V row, V shortest, V path) {
    const D d;
    HWY_ALIGN std::array<int32_t, ChildMultisets::kLanes> rows;  // NOLINT(*-member-init)
    hn::Store(row, d, rows.data());
    const Panel panel = panel_;
    const size_t count = count_;
    V least = hn::Set(d, INT32_MAX);
    // The bit of each column in turn becomes the sign.
    V on_path = hn::ShiftLeftSame(path, static_cast<int>(kMostColumns - count));
    for (size_t first = 0; first < count; first += Panel::kRowsAtOnce) {
      V weights[Panel::kRowsAtOnce];  // NOLINT(modernize-avoid-c-arrays)
      LoadFourRows(d, panel, first, rows.data(), weights);
#pragma GCC unroll 4
      for (size_t i = 0; i < Panel::kRowsAtOnce; ++i) {
        if (first + i == count) break;
        Column& column = columns_[first + i];
        const V distance = hn::And(column.entry, hn::Set(d, ~(kTag | kSettled)));
        V price = hn::Add(column.price, hn::Max(hn::Zero(d), hn::Sub(shortest, distance)));
        const auto is_on_path = hn::Lt(on_path, hn::Zero(d));
        on_path = hn::Add(on_path, on_path);
        column.price = price = hn::IfThenElse(is_on_path, hn::Or(price, hn::Set(d, kTaken)), price);
        column.holder = hn::IfThenElse(is_on_path, column.from, column.holder);
        column.cost = hn::Sub(price, hn::ShiftLeft<kShift>(weights[i]));
        least = hn::Min(least, column.cost);
      }
    }
    return hn::Neg(WithoutTag(least));
  }

  // Settles the column with the entry `reached`, and relaxes all from the row. Where `forget` is
  // the largest number, a new search begins.
  HWY_INLINE Nearest Relax(V row, V base, V path_to_row, V reached, V forget) {
    const D d;
    const hn::RebindToUnsigned<D> u;
    const V settled = hn::Or(reached, hn::Set(d, kSettled));
    Nearest nearest = {hn::Set(d, -1), hn::Zero(d), hn::Zero(d)};
    for (Column& column : std::span(columns_, count_)) {
      const V known =
          hn::Max(forget, hn::IfThenElse(hn::Eq(column.entry, reached), settled, column.entry));
      const V offered = hn::Add(base, column.cost);
      const auto improves = hn::Lt(offered, known);
      const V entry = column.entry = hn::Min(offered, known);
      column.from = hn::IfThenElse(improves, row, column.from);
      const V path = column.path = hn::IfThenElse(improves, path_to_row, column.path);
      nearest.entry = hn::BitCast(d, hn::Min(hn::BitCast(u, nearest.entry), hn::BitCast(u, entry)));
      const auto is_nearest = hn::Eq(nearest.entry, entry);
      nearest.row = hn::IfThenElse(is_nearest, column.holder, nearest.row);
      nearest.path = hn::IfThenElse(is_nearest, path, nearest.path);
    }
    return nearest;
  }

  Panel panel_;
  size_t count_;
  int32_t ceiling_;  // No weight is larger.
  size_t queued_ = 0;
  V pending_;  // A bit for each place in the queue whose row the lane has yet to add.
  // The sum of the first prices, and of what each row gained when it was added.
  V total_;
  // NOLINTBEGIN(modernize-avoid-c-arrays): std::array would drop the vectors' attributes.
  V queue_[kMostColumns];
  Column columns_[kMostColumns];
  V square_[kMostColumns * kMostColumns];  // The weights of the first rows, shifted.
  // NOLINTEND(modernize-avoid-c-arrays)
};

}  // namespace roledb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

// Matches one multiset with a vector's worth of others at once, each in a lane of its own. Highway
// includes it once for each instruction set.
//
// Problem: the heaviest matching of the shared multiset's elements, the columns, with those of each
// lane's multiset, the rows. Either may be the larger.
// Invariant: a matched row holds a column with its best weight minus price, and no unmatched row
// can gain at those prices. That proves the matching optimal once every column with a price is
// matched. Cost: a row is added by a Dijkstra search, with one pass over the columns a step.
// Source: shortest augmenting paths, as in assignment_inl.h.
//
// With so few columns, a solver that spreads one problem over a vector spends most of its time on
// finding the least lane, and on mispredicted branches. Here nothing branches and no lane looks at
// another. In the same step, one lane goes on with its search, while another ends one and starts
// that of its next row. Each column keeps the set of the columns on its path as bits, so that
// moving the rows along a path needs no walk.
//
// Larger problems start from guessed prices, for the reason given in assignment_inl.h. Every column
// must then end up matched. So every weight gets a bonus that is larger than any price, and a lane
// with too few rows adds some whose weights are 0.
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

  // Whether it takes the shared multiset with lanes of that length. Beyond these sizes, the longest
  // of the lanes' searches cost more than solving the problems one by one.
  static bool Suits(Multiset shared, size_t length) {
    // With weights up to W, a distance is at most 6W, and it shares 31 bits with a tag.
    constexpr Mass kHeaviest = (INT32_MAX >> kShift) / 6 - 1;
    constexpr size_t kMostMatched = 20;
    constexpr size_t kMostRows = 64;
    return shared.size <= kMostColumns && std::min(shared.size, length) <= kMostMatched &&
           length <= kMostRows && shared.heaviest <= kHeaviest;
  }

  // `panel` is of the shared multiset.
  LockstepMatching(Panel panel, Multiset shared)
      : panel_(panel),
        count_(shared.size),
        ceiling_(static_cast<int32_t>(shared.heaviest) << kShift) {}

  // `lanes` are as from ChildMultisets::Group, with `length` values each. Returns their totals.
  HWY_NOINLINE V Run(const int32_t* lanes, size_t length) {
    const D d;
    const V zero = hn::Zero(d);
    const V ceiling = hn::Set(d, ceiling_);
    const bool guesses = count_ >= kColumnsForPrices && length >= count_;
    const V bonus = hn::Set(d, guesses ? ceiling_ + (1 << kShift) : 0);
    const V no_gain = hn::Add(ceiling, bonus);
    for (size_t j = 0; j < count_; ++j)
      columns_[j] = {hn::Set(d, static_cast<int32_t>(j)), zero, no_gain, zero, zero, zero};
    // It is the sum of the prices and of the rows' gains, without the bonus.
    V total = guesses ? GuessPrices(lanes, length) : zero;
    // A search may also end by leaving a row unmatched. This is the shortest way to do so.
    V exit = no_gain;
    V exit_path = zero;
    Nearest nearest = {no_gain, zero, zero};
    auto is_done = hn::FirstN(d, 0);
    const V least_end =
        hn::Set(d, guesses ? static_cast<int32_t>(count_ * ChildMultisets::kLanes) : 0);
    V place = hn::Iota(d, 0);  // In `lanes`, that of the next row to add.
    const V end = hn::Set(d, static_cast<int32_t>(length * ChildMultisets::kLanes));
    V upcoming = hn::LoadU(d, lanes);
    while (true) {
      const V distance = hn::And(nearest.entry, hn::Set(d, ~kTag));
      const auto goes_on = hn::AndNot(hn::Lt(distance, zero), hn::Lt(distance, exit));
      const auto continues = hn::And(goes_on, hn::TestBit(nearest.entry, hn::Set(d, kTaken)));
      const V shortest = hn::IfThenElse(goes_on, distance, exit);
      const V path = hn::Or(nearest.path, BitOf(nearest.entry));
      total = hn::Add(
          total, hn::IfThenZeroElse(continues, hn::ShiftRight<kShift>(hn::Sub(no_gain, shortest))));
      // A lane that has no rows left adds that of the empty label, whose weights are 0.
      const V row = hn::IfThenElse(continues, nearest.row, upcoming);
      is_done = hn::Or(is_done,
                       hn::AndNot(hn::Or(continues, hn::Lt(place, least_end)), hn::Eq(row, zero)));
      if (hn::AllTrue(d, is_done)) return total;

      const V gain =
          PriceRow(row, hn::IfThenZeroElse(continues, shortest),
                   hn::IfThenZeroElse(continues, hn::IfThenElse(goes_on, path, exit_path)));
      place = hn::Add(place, hn::IfThenZeroElse(continues, hn::Set(d, ChildMultisets::kLanes)));
      const auto has_more = hn::Lt(place, end);
      upcoming = hn::IfThenElseZero(has_more,
                                    hn::GatherIndex(d, lanes, hn::IfThenElseZero(has_more, place)));

      const V base = hn::IfThenElse(continues, hn::Add(shortest, gain), ceiling);
      const V path_to_row = hn::IfThenElseZero(continues, path);
      const auto keeps_exit = hn::AndNot(hn::Lt(hn::Add(base, bonus), exit), continues);
      exit = hn::IfThenElse(keeps_exit, exit, hn::Add(base, bonus));
      exit_path = hn::IfThenElse(keeps_exit, exit_path, path_to_row);
      const V forget = hn::IfThenElse(continues, hn::Set(d, INT32_MIN), hn::Set(d, INT32_MAX));
      nearest = Relax(row, base, path_to_row, nearest.entry, forget);
    }
  }

 private:
  // A path has a bit for each.
  static constexpr size_t kMostColumns = 32;
  static constexpr size_t kColumnsForPrices = 9;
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

  static HWY_INLINE V BitOf(V entry) {
    const hn::RebindToUnsigned<D> u;
    return hn::BitCast(
        D(), hn::Shl(hn::Set(u, 1), hn::And(hn::BitCast(u, entry), hn::Set(u, kTaken - 1))));
  }

  // Sets the prices of the ordered matching: each is the next one's, plus the mean of the
  // differences at which the four rows around it would change columns. Returns their sum, less the
  // bonuses.
  HWY_INLINE V GuessPrices(const int32_t* lanes, size_t length) {
    const D d;
    const V heaviest = hn::Set(d, ceiling_ >> kShift);
    V price = hn::Zero(d);
    V sum = hn::Set(d, -static_cast<int32_t>(count_) * ((ceiling_ >> kShift) + 1));
    for (size_t j = count_ - 1; j-- > 0;) {
      const size_t first = std::min(j, panel_.stride - Panel::kRowsAtOnce);
      V steps = hn::Zero(d);
      for (const size_t row : {j - (j > 0 ? 1 : 0), j, j + 1, std::min(j + 2, length - 1)}) {
        V weights[Panel::kRowsAtOnce];  // NOLINT(modernize-avoid-c-arrays)
        LoadFourRows(d, panel_, first, lanes + row * ChildMultisets::kLanes, weights);
        steps = hn::Add(steps, hn::Sub(weights[j - first], weights[j - first + 1]));
      }
      price = hn::Min(heaviest, hn::Max(hn::Zero(d), hn::Add(price, hn::ShiftRight<2>(steps))));
      columns_[j].price = hn::Add(columns_[j].price, hn::ShiftLeft<kShift>(price));
      sum = hn::Add(sum, price);
    }
    return sum;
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
    V bit = hn::Set(d, 1);
    for (size_t first = 0; first < count; first += Panel::kRowsAtOnce) {
      V weights[Panel::kRowsAtOnce];  // NOLINT(modernize-avoid-c-arrays)
      LoadFourRows(d, panel, first, rows.data(), weights);
#pragma GCC unroll 4
      for (size_t i = 0; i < Panel::kRowsAtOnce; ++i) {
        if (first + i == count) break;
        Column& column = columns_[first + i];
        const V distance = hn::And(column.entry, hn::Set(d, ~(kTag | kSettled)));
        V price = hn::Add(column.price, hn::Max(hn::Zero(d), hn::Sub(shortest, distance)));
        const auto is_on_path = hn::TestBit(path, bit);
        bit = hn::Add(bit, bit);
        column.price = price = hn::IfThenElse(is_on_path, hn::Or(price, hn::Set(d, kTaken)), price);
        column.holder = hn::IfThenElse(is_on_path, column.from, column.holder);
        column.cost = hn::Sub(price, hn::ShiftLeft<kShift>(weights[i]));
        least = hn::Min(least, column.cost);
      }
    }
    return hn::Neg(hn::And(least, hn::Set(d, ~kTag)));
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
  int32_t ceiling_;               // No weight is larger.
  Column columns_[kMostColumns];  // NOLINT(modernize-avoid-c-arrays)
};

}  // namespace roledb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

// Passes over one row of a Market, in vectors. A column's gain is its weight minus its price. No
// result depends on the vector width.
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_ROW_SCAN_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_ROW_SCAN_H_

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace roledb {

// A row's most promising columns: for each i, the best of those whose number is i modulo kSize.
struct Shortlist {
  static constexpr size_t kSize = 32;

  std::array<int32_t, kSize> columns = {};
  std::array<int32_t, kSize> weights = {};
  // No other column gains more, for as long as no price falls.
  int32_t rest = 0;
};

// The size of `prices` is a multiple of Shortlist::kSize. A price below `floor` counts as `floor`.
void FillShortlist(const int32_t* weights, std::span<const int32_t> prices, int32_t floor,
                   Shortlist& list);

// Sets `columns` to those that gain more than `gain`, in order.
void FindBetterColumns(const int32_t* weights, std::span<const int32_t> prices, int32_t gain,
                       std::vector<int32_t>& columns);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_ROW_SCAN_H_

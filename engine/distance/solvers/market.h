// A large assignment problem with a price on each column: what the auction and its proof share.
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_MARKET_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_MARKET_H_

#include <cstdint>
#include <span>
#include <vector>

#include "engine/distance/solvers/overlap_matrix.h"

namespace roledb {

// There are as many rows as columns: spare rows, whose weights are all 0, make up the number. Rows
// with the same weights are not told apart, so a column's owner is a run of rows.
struct Market {
  // Weights are below the first, and prices at most the second, so no gain overflows.
  static constexpr int kWeightBits = 28;
  static constexpr int32_t kHighestPrice = 1 << 30;
  static constexpr int32_t kNoOwner = -1;

  // The run of the spare rows, which comes last.
  int32_t spare() const { return static_cast<int32_t>(counts.size()) - 1; }
  const int32_t* WeightsOf(int32_t run) const { return weights.Row<int32_t>(run); }
  // Counts one pass over a row. False once the problem has had more than its share.
  bool SpendScan() { return --scans_left >= 0; }

  // By run and column, times `unit`. Rows and `prices` are padded to a whole number of shortlists,
  // with columns at the highest price.
  OverlapMatrix weights;
  int32_t unit = 1;
  std::vector<uint32_t> counts;  // Of each run.
  std::vector<int32_t> prices;
  std::vector<int32_t> owners;  // By column, without padding.
  int64_t scans_left = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_MARKET_H_

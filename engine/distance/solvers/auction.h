// MatchMultisets for hubs: an auction comes close to the optimum, and cancelling cycles reaches it.
//
// The neighbours of two hubs offer a great many matchings that are almost as good as the best, so
// each shortest augmenting path visits most rows. An auction passes over such small differences
// until its last phases. The result is exact, as it comes with prices that prove it.
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_AUCTION_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_AUCTION_H_

#include <optional>

#include "engine/distance/solvers/matching.h"

namespace roledb {

// With fewer elements than this in the smaller multiset, augmenting paths are quicker. With many
// repeats they are for longer.
inline constexpr size_t kRowsForAuction = 500;

// Neither multiset is empty. Nothing if the weights are too large for 32-bit prices, or if it is
// taking as long as augmenting paths would, or was cancelled.
std::optional<Mass> SolveByAuction(const OverlapMatrix& weights, Multiset rows, Multiset columns,
                                   Work& work, std::vector<Flow>* flows);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_AUCTION_H_

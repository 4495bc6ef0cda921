// A nearly optimal assignment, by auction.
//
// Problem: give each column of a Market an owner, and prices under which no row could gain much by
// changing columns.
// Invariant: a row that holds a column gains at most a few steps less there than anywhere else. A
// row without one takes its best from the holder, and raises the price by a step more than its
// margin over the second best. Each phase starts from the last one's prices, with a smaller step.
// Cost: a few dozen bids for each row and phase in practice, most of them from a shortlist.
// Source: Bertsekas, The auction algorithm, Annals of Operations Research 14, 1988; the spare rows
// bid as one class of similar persons (Bertsekas and Castañón, the same journal, 20, 1989).
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_BIDDING_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_BIDDING_H_

#include "engine/base/work.h"
#include "engine/distance/solvers/market.h"

namespace roledb {

// Runs phases from `first_step` down to 1. False if it was cancelled, or passed the market's limit
// on prices or on scans.
bool RunAuction(Market& market, int32_t first_step, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_BIDDING_H_

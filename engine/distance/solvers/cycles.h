// From a nearly optimal assignment to an optimal one, with the proof.
//
// Problem: find prices under which no row would gain by changing columns, which prove that the
// assignment is optimal.
// Invariant: a row that would gain elsewhere is in a queue. It raises those prices until it would
// not, and their owners join the queue. If a rise comes back to the column that caused it, the rows
// on that cycle each move on by one column, which adds weight.
// Cost: a few passes over each row, from an auction's prices. Each cycle adds at least one unit.
// Source: cancelling negative cycles (Klein, Management Science 14, 1967), which are found as
// cycles of parents in the Bellman-Ford method.
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_CYCLES_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_CYCLES_H_

#include "engine/base/work.h"
#include "engine/distance/solvers/market.h"

namespace roledb {

// Every column has an owner. False if it was cancelled, or passed the market's limit on prices or
// on scans.
bool CancelCycles(Market& market, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_CYCLES_H_

// MatchBags as a transportation problem, with one row or column for each run.
//
// Successive shortest paths with column prices (Ahuja, Magnanti and Orlin, Network Flows, 9.7).
// Each path costs rows x columns at most and carries as many elements as it can, so the time hardly
// depends on the counts. Sums are kept in 128 bits, so it also takes the weights that are too large
// for the vector solver.
#ifndef ROLEDB_ENGINE_DISTANCE_TRANSPORT_H_
#define ROLEDB_ENGINE_DISTANCE_TRANSPORT_H_

#include "engine/distance/matching.h"

namespace roledb {

Mass SolveTransport(const Grid& weights, Bag rows, Bag columns, Work& work,
                    std::vector<Flow>* flows);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_TRANSPORT_H_

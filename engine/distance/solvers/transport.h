// MatchMultisets as a transportation problem, with one row or column for each run.
//
// Problem: the runs of the smaller multiset are sources that must ship all their elements, and
// those of the larger are sinks with room for theirs. Maximise the weight shipped.
// Invariant: a source ships only to sinks with its best weight minus price, and a sink with room
// has price 0.
// Cost: each path takes rows x columns steps at most and carries as many elements as it can, so the
// time hardly depends on the counts. Sums have 128 bits, so no weight is too large.
// Source: successive shortest paths (Ahuja, Magnanti and Orlin, Network Flows, section 9.7).
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_TRANSPORT_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_TRANSPORT_H_

#include "engine/distance/solvers/matching.h"

namespace roledb {

Mass SolveTransport(const OverlapMatrix& weights, Multiset rows, Multiset columns, Work& work,
                    std::vector<Flow>* flows);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_TRANSPORT_H_

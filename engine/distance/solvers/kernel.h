// The overlaps of one label with many, given the overlaps of their children.
//
// Problem: for each pair and each channel, the heaviest matching of two multisets of children.
// Invariant: every route gives the exact optimum, in integers, so neither the route nor the vector
// width changes a result.
// Cost: with multisets of r <= c elements, a pair takes one of these routes.
//   1. A closed form, if there is one: r steps, for a vector of pairs at once.
//   2. r <= 6, unless c is so large that the next is quicker: dynamic programming over the subsets
//      of the smaller one (Bellman, JACM 9, 1962), in (c-r+1) r 2^(r-1) steps, for a vector too.
//   3. Where the row has a panel and up to 32 elements, and the others are not too large:
//      augmenting paths, with a pair in each lane of a vector.
//   4. Otherwise common children cancel, and the rest go to MatchMultisets: augmenting paths, an
//      auction for hubs, or the transportation solver for many repeats.
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_KERNEL_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_KERNEL_H_

#include <cstdint>
#include <span>

#include "engine/base/work.h"
#include "engine/distance/solvers/matching.h"
#include "engine/distance/solvers/multisets.h"
#include "engine/distance/solvers/overlap_matrix.h"

namespace roledb {

struct Below {
  // The children's overlaps, or null for a closed form. It is wide if a result may pass 31 bits.
  const OverlapMatrix* matrix = nullptr;
  // For each row of the matrix, the column with the same label, or 0. Empty if they are numbered
  // alike.
  std::span<const int32_t> twins;
};

// Sets out[i] to the overlap of rows[row] and columns[first + i]. `columns` are interleaved. Unless
// `least` is empty, an overlap below least[i] may come out as kGivenUp.
void ComputeOverlaps(Below below, const ChannelMultisets& rows, size_t row,
                     const ChannelMultisets& columns, size_t first, std::span<Mass> out, Work& work,
                     std::span<const Mass> least = {});

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_KERNEL_H_

// The maximum-weight matching between two multisets.
//
// Weights are non-negative and at most 2^63 - 1, and so is the result. Every element of the smaller
// multiset is matched. Among equally good matchings, which one is returned depends on the input
// alone, not on the vector width.
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_MATCHING_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_MATCHING_H_

#include <cstdint>
#include <vector>

#include "engine/base/work.h"
#include "engine/distance/solvers/multisets.h"
#include "engine/distance/solvers/overlap_matrix.h"
#include "engine/distance/solvers/panel.h"

namespace roledb {

// Repeats are written out for the vector solver unless that multiplies the cells by more than this.
inline constexpr int kRepeatsForTransport = 64;

// `count` elements of one run of the rows, matched with as many of one run of the columns.
struct Flow {
  int32_t row = 0;  // The runs' values.
  int32_t column = 0;
  uint32_t count = 0;
};

// In place of a total that turned out to be too low to matter.
inline constexpr Mass kGivenUp = -1;

// The weight of a pair is weights.At(row value, column value). It is quickest when both multisets
// are ordered by falling mass. Appends the matching to `flows` unless that is null. It may return
// kGivenUp as soon as it is sure that the total is below `least`.
Mass MatchMultisets(const OverlapMatrix& weights, Multiset rows, Multiset columns, Work& work,
                    std::vector<Flow>* flows = nullptr, Mass least = 0);

// One of many matchings with the same multiset, less the elements that have cancelled.
struct MatchingTask {
  Multiset rows;
  Multiset columns;
  // For each run of `rows`, where it starts in the whole multiset.
  const uint32_t* places = nullptr;
  Mass least = 0;
  Mass total = 0;  // The result, as from MatchMultisets.
};

// It is quicker than solving them one by one. `panel` is of the whole multiset, if there is one.
void MatchMany(const OverlapMatrix& weights, Panel panel, std::span<MatchingTask> tasks,
               Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_MATCHING_H_

// The overlaps of one label with many, given the overlaps of their children.
//
// A pair takes the cheapest of three routes. A closed form, and any pair whose smaller bag has at
// most six elements, is solved for a vector of columns at once. Other pairs cancel their common
// children and go to MatchBags.
#ifndef ROLEDB_ENGINE_DISTANCE_KERNEL_H_
#define ROLEDB_ENGINE_DISTANCE_KERNEL_H_

#include <cstdint>
#include <span>

#include "engine/distance/bags.h"
#include "engine/distance/grid.h"
#include "engine/work.h"

namespace roledb {

struct Below {
  // The children's overlaps, or null for a closed form. It is wide if a result may pass 31 bits.
  const Grid* grid = nullptr;
  // For each row of the grid, the column with the same label, or 0. Empty if they are numbered
  // alike.
  std::span<const int32_t> twins;
};

// Sets out[i] to the overlap of rows[row] and columns[first + i]. `columns` are interleaved.
void ComputeOverlaps(Below below, const SideBags& rows, size_t row, const SideBags& columns,
                     size_t first, std::span<Mass> out, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_KERNEL_H_

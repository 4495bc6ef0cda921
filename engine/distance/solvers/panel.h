// The rows of an OverlapMatrix for one multiset's elements, turned on their side.
//
// A matching needs the cells of those rows in the scattered columns of another multiset. Fetching
// them one by one, with plain loads or with gather instructions, takes as long as solving it. In a
// panel each column's cells lie together, so they come four at a time. Making one pays if the
// multiset is matched with many others.
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_PANEL_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_PANEL_H_

#include <cstddef>
#include <cstdint>

namespace roledb {

struct Panel {
  static constexpr size_t kRowsAtOnce = 4;

  // The cell of the multiset's element i, with repeats written out, is at column * stride + i. Null
  // if there is no panel.
  const int32_t* cells = nullptr;
  size_t stride = 0;  // A multiple of kRowsAtOnce. The cells past the last element are 0.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_PANEL_H_

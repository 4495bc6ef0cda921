// The inner loop of comparing two sketches.
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_MINIMA_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_MINIMA_H_

#include <cstddef>
#include <cstdint>

namespace roledb {

// Of two lists of non-negative values, place by place. `size` is a multiple of 16.
int64_t SumOfMinima(const int16_t* a, const int16_t* b, size_t size);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_MINIMA_H_

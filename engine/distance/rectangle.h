// The overlaps of some labels with many others, without a table of all pairs.

#ifndef ROLEDB_ENGINE_DISTANCE_RECTANGLE_H_
#define ROLEDB_ENGINE_DISTANCE_RECTANGLE_H_

#include "engine/base/work.h"
#include "engine/distance/stored_cells.h"

namespace roledb {

using OverlapRow = absl::FunctionRef<void(size_t row, std::span<const Mass> overlaps)>;

// The memory that one part of a rectangle should take at most.
double BytesForPart(int level, const Work& work);

// Calls `visit` once for each of `rows`, perhaps from several threads at once. Labels may repeat.
// RESOURCE_EXHAUSTED if a single row is past the memory budget.
absl::Status VisitOverlaps(LabelSource source, int level, std::span<const LabelId> rows,
                           std::span<const LabelId> columns, Work& work, OverlapRow visit);

// What VisitOverlaps would cost. The bytes are past the budget if it would refuse the heaviest of
// `rows`. Computes nothing.
absl::StatusOr<Cost> EstimateOverlaps(LabelSource source, int level, std::span<const LabelId> rows,
                                      std::span<const LabelId> columns, const Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_RECTANGLE_H_

// Admits work that may be long, and finds options under which it is not.
#ifndef ROLEDB_ENGINE_BASE_LONG_WORK_H_
#define ROLEDB_ENGINE_BASE_LONG_WORK_H_

#include <optional>

#include "absl/functional/function_ref.h"
#include "engine/base/work.h"

namespace roledb {

// The cost of the same work at any depth.
using CostAt = absl::FunctionRef<absl::StatusOr<Cost>(int level)>;

// The deepest level up to `most` that fits the memory and is worth offering in place of work of
// this cost: it takes a minute at most, and a small part of that work's time if that fits too.
absl::StatusOr<std::optional<int>> DeepestQuickLevel(int most, const Cost& instead_of,
                                                     CostAt cost_at, const Work& work);

// Whether work is so long, and so likely to be heard of, that a quicker way is worth a search.
bool WantsQuicker(const Cost& cost, const Work& work);

// RESOURCE_EXHAUSTED if `cost`, that of `what` at `depth`, is past the memory budget. The error
// names a depth that fits and is quick.
absl::Status AdmitAtDepth(absl::string_view what, int depth, const Cost& cost, CostAt cost_at,
                          const Work& work);
// For work that has been admitted.
absl::StatusOr<QuickerWay> QuickerDepth(int depth, const Cost& cost, CostAt cost_at,
                                        const Work& work);

// Both of those, and then it announces the job with the quicker depth.
absl::Status AdmitAndAnnounce(absl::string_view what, Job job, int depth, const Cost& cost,
                              CostAt cost_at, Work& work);

// For work whose depth cannot change. The error names a budget that fits, if the machine has it.
absl::Status AdmitAsItIs(absl::string_view what, const Cost& cost, const Work& work);

// For a query about single nodes, which is quick at depth 2 on any graph but for its largest hubs.
Job QueryJob(absl::string_view stage, int depth, bool open_ended);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_LONG_WORK_H_

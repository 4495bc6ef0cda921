// What Nearest and NearestAll share.
#ifndef ROLEDB_ENGINE_OPERATIONS_NEARNESS_H_
#define ROLEDB_ENGINE_OPERATIONS_NEARNESS_H_

#include "engine/distance/nearest.h"
#include "roledb/v1/query.pb.h"

namespace roledb {

// A query without its label. INVALID_ARGUMENT for a k of 0 or a negative radius.
absl::StatusOr<NearestQuery> QueryOf(const v1::Nearness& nearness);

absl::Status SetNeighbour(const NearNode& near, int depth, v1::Neighbour& neighbour);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_NEARNESS_H_

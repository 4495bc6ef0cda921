// From nearest labels to nearest nodes.
#ifndef ROLEDB_ENGINE_QUERY_NEIGHBOURS_H_
#define ROLEDB_ENGINE_QUERY_NEIGHBOURS_H_

#include <string>
#include <vector>

#include "engine/distance/nearest.h"
#include "engine/query/scene.h"
#include "roledb/v1/query.pb.h"

namespace roledb {

struct NearNode {
  std::string node;
  Gap gap;
};

// A query without its label. INVALID_ARGUMENT for a k of 0 or a negative radius.
absl::StatusOr<NearestQuery> QueryOf(const v1::Nearness& nearness);

// The first query.nodes holders of `labels`, ties in id order, leaving out `own`.
absl::StatusOr<std::vector<NearNode>> NearestNodes(Scene& scene, std::span<const NearLabel> labels,
                                                   const NearestQuery& query,
                                                   absl::string_view own);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_QUERY_NEIGHBOURS_H_

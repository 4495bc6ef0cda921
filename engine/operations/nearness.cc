#include "engine/operations/nearness.h"

#include <cmath>

namespace roledb {
namespace {

constexpr int64_t kDefaultNeighbours = 10;

}  // namespace

absl::StatusOr<NearestQuery> QueryOf(const v1::Nearness& nearness) {
  NearestQuery query;
  query.relative = nearness.relative();
  if (nearness.has_k() && nearness.k() == 0)
    return absl::InvalidArgumentError("k must be 1 or more");
  if (nearness.max_distance() < 0 || nearness.max_relative() < 0 ||
      std::isnan(nearness.max_relative())) {
    return absl::InvalidArgumentError("the radius must be 0 or more");
  }
  switch (nearness.radius_case()) {
    case v1::Nearness::kMaxDistance:
      query.radius = nearness.max_distance();
      break;
    case v1::Nearness::kMaxRelative:
      query.relative_radius = nearness.max_relative();
      break;
    case v1::Nearness::RADIUS_NOT_SET:
      query.nodes = kDefaultNeighbours;
  }
  if (nearness.has_k()) query.nodes = nearness.k();
  return query;
}

absl::Status SetNeighbour(const NearNode& near, int depth, v1::Neighbour& neighbour) {
  neighbour.set_node(near.node);
  return SetGap(near.gap, depth, neighbour);
}

}  // namespace roledb

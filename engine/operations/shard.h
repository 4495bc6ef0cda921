// What the operations that can be answered in parts share.
#ifndef ROLEDB_ENGINE_OPERATIONS_SHARD_H_
#define ROLEDB_ENGINE_OPERATIONS_SHARD_H_

#include <algorithm>
#include <vector>

#include "engine/base/status.h"
#include "engine/labels/classes.h"
#include "roledb/v1/common.pb.h"

namespace roledb {

// A shard has every count-th class, as the costly ones tend to lie together.
struct ShardOfClasses {
  static absl::StatusOr<ShardOfClasses> Of(const v1::Shard& shard) {
    const uint32_t count = std::max(1U, shard.count());
    if (shard.index() < count) return ShardOfClasses{shard.index(), count};
    return absl::InvalidArgumentError("the index of a shard must be below their count");
  }

  bool Has(size_t of_class) const { return of_class % count == index; }
  // Among those that it has.
  size_t PlaceOf(size_t of_class) const { return of_class / count; }
  std::vector<size_t> List(const Classes& classes) const {
    std::vector<size_t> own;
    for (size_t of_class = index; of_class < classes.size(); of_class += count)
      own.push_back(of_class);
    return own;
  }

  uint32_t index = 0;
  uint32_t count = 1;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_SHARD_H_

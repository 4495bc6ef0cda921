// Where the positions in logs are kept between ingests.
#ifndef ROLEDB_ENGINE_INPUT_LOGS_POSITION_STORE_H_
#define ROLEDB_ENGINE_INPUT_LOGS_POSITION_STORE_H_

#include <string>
#include <vector>

#include "engine/base/status.h"

namespace roledb {

struct SavedPosition {
  int64_t id = 0;     // Ascending, and never reused. 0 until it has been put.
  std::string bytes;  // A stored::LogPosition.
};

class PositionStore {
 public:
  virtual ~PositionStore() = default;

  // Those with an id from `first` to `last`, in order.
  virtual absl::StatusOr<std::vector<SavedPosition>> Read(int64_t first, int64_t last) = 0;
  // Gives the position an id if it has none. `path` is for people.
  virtual absl::Status Put(absl::string_view path, SavedPosition& position) = 0;
  virtual absl::Status Delete(int64_t first, int64_t last) = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_LOGS_POSITION_STORE_H_

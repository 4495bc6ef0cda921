// The positions in logs, in the `sources` table. They commit with the updates that were read.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_STORED_POSITIONS_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_STORED_POSITIONS_H_

#include "engine/input/logs/position_store.h"
#include "engine/session/session.h"

namespace roledb {

// Lives inside one transaction.
class StoredPositions : public PositionStore {
 public:
  explicit StoredPositions(Session& session) : session_(session) {}

  absl::StatusOr<std::vector<SavedPosition>> Read(int64_t first, int64_t last) override;
  absl::Status Put(absl::string_view path, SavedPosition& position) override;
  absl::Status Delete(int64_t first, int64_t last) override;

 private:
  Session& session_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_STORED_POSITIONS_H_

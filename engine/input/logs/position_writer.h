// Stores the moves of the positions in logs, and notices any that would skip or repeat lines.
#ifndef ROLEDB_ENGINE_INPUT_LOGS_POSITION_WRITER_H_
#define ROLEDB_ENGINE_INPUT_LOGS_POSITION_WRITER_H_

#include <span>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "engine/input/logs/position_store.h"

namespace roledb {

struct PositionMove {
  // The id of a position that was stored when the ingest began. Those that it adds count from -1
  // down.
  int64_t key = 0;
  // Each is a stored::LogPosition. `from` is empty for a new one, and `to` for one that is
  // forgotten.
  std::string from;
  std::string to;
};

// It serves one ingest, and may not be used again once a transaction that it ran in has failed.
class PositionWriter {
 public:
  // `stored` are the positions that the ingest began with.
  explicit PositionWriter(std::span<const SavedPosition> stored)
      : last_id_(stored.empty() ? 0 : stored.back().id) {}

  // Runs in the transaction that commits the moves' batch. ABORTED if a position is not where its
  // move starts, as when another ingest has read the same file meanwhile.
  absl::Status Write(std::span<const PositionMove> moves, PositionStore& store);

 private:
  int64_t last_id_;                            // Of the positions that have been seen.
  absl::flat_hash_map<int64_t, int64_t> ids_;  // By key, for those that the ingest has added.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_LOGS_POSITION_WRITER_H_

// The rows of `activity`. Each holds the events of some commits, and belongs to the interval of
// time that a snapshot ends.
#ifndef ROLEDB_STORAGE_ROWS_ACTIVITY_ROWS_H_
#define ROLEDB_STORAGE_ROWS_ACTIVITY_ROWS_H_

#include <string>
#include <vector>

#include "storage/connection.h"
#include "storage/rows/meta.h"

namespace roledb::storage {

// In place of a snapshot's id: the interval since the last one.
inline constexpr int64_t kOpenInterval = 0;

struct ActivityRow {
  int64_t id = 0;
  int64_t snapshot = kOpenInterval;
  int64_t first_time = kUnset;
  int64_t last_time = kUnset;
  int64_t additions = 0;
  int64_t repeats = 0;  // Additions of an edge that was there.
  int64_t dump = 0;     // Whether it is of a commit that replaced the graph.
  int64_t bytes = 0;    // Of its edges, which are read apart.
};

absl::StatusOr<bool> HasActivityRows(Connection& sql);
// Those of one interval, or of all; the oldest first.
absl::StatusOr<std::vector<ActivityRow>> ReadActivityRows(Connection& sql,
                                                          std::optional<int64_t> snapshot);
absl::StatusOr<std::string> ReadActivityEdges(Connection& sql, int64_t id);
// Gives it an id.
absl::Status AddActivityRow(Connection& sql, const ActivityRow& row, absl::string_view edges);
absl::Status MoveActivityRow(Connection& sql, ActivityRow row, int64_t snapshot);
absl::Status DeleteActivityRow(Connection& sql, int64_t id);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_ACTIVITY_ROWS_H_

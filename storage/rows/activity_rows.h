// The rows of `activity`. Each holds the events of some commits, and belongs either to a period of
// event time or to the interval between two snapshots.
#ifndef ROLEDB_STORAGE_ROWS_ACTIVITY_ROWS_H_
#define ROLEDB_STORAGE_ROWS_ACTIVITY_ROWS_H_

#include <string>
#include <vector>

#include "storage/connection.h"
#include "storage/rows/meta.h"

namespace roledb::storage {

// In place of a snapshot's id: the interval since the last one, and no interval at all.
inline constexpr int64_t kOpenInterval = 0;
inline constexpr int64_t kNoInterval = -1;

// What a row belongs to.
struct ActivityOwner {
  static ActivityOwner Interval(int64_t snapshot) { return {snapshot, kUnset}; }
  static ActivityOwner Period(int64_t start) { return {kNoInterval, start}; }

  bool is_period() const { return snapshot == kNoInterval; }
  auto operator<=>(const ActivityOwner&) const =
      default;  // NOLINT(modernize-use-nullptr): a false alarm.

  int64_t snapshot = kOpenInterval;  // The one that ends its interval.
  int64_t period = kUnset;           // The start of its period.
};

struct ActivityRow {
  int64_t id = 0;
  ActivityOwner owner;
  int64_t revision = 0;  // Of the last of its commits. 0 in a row from format 2.
  int64_t first_time = kUnset;
  int64_t last_time = kUnset;
  int64_t additions = 0;
  int64_t repeats = 0;  // Additions of an edge that was there.
  int64_t dump = 0;     // Whether it is of a commit that replaced the graph.
  int64_t bytes = 0;    // Of its edges, which are read apart.
};

absl::StatusOr<bool> HasActivityRows(Connection& sql);
// Those of one owner, or of all; the oldest of each first.
absl::StatusOr<std::vector<ActivityRow>> ReadActivityRows(Connection& sql,
                                                          std::optional<ActivityOwner> owner = {});
// Passes over those that fail their checksum, and then clears `whole`.
absl::StatusOr<std::vector<ActivityRow>> ReadSoundActivityRows(Connection& sql, bool& whole);
absl::StatusOr<std::string> ReadActivityEdges(Connection& sql, int64_t id);
// Gives it an id.
absl::Status AddActivityRow(Connection& sql, const ActivityRow& row, absl::string_view edges);
// Stores its new owner and revision.
absl::Status RefileActivityRow(Connection& sql, const ActivityRow& row);
absl::Status DeleteActivityRow(Connection& sql, int64_t id);
// Those of the periods that start before `from`, or after `until`.
absl::Status DeletePeriodsOutside(Connection& sql, int64_t from, int64_t until);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_ACTIVITY_ROWS_H_

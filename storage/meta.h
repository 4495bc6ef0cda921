// The settings and counters of a database: the `meta` and `levels` tables, each under a checksum.
#ifndef ROLEDB_STORAGE_META_H_
#define ROLEDB_STORAGE_META_H_

#include <cstdint>
#include <limits>
#include <vector>

#include "storage/connection.h"

namespace roledb::storage {

// Stored as NULL.
inline constexpr int64_t kUnset = std::numeric_limits<int64_t>::min();

inline std::optional<int64_t> IfSet(int64_t value) {
  return value == kUnset ? std::nullopt : std::optional(value);
}

struct Meta {
  int64_t revision = 0;  // Counts the commits that changed anything here or in the graph.
  int64_t directed = 0;
  int64_t pinned_depth = kUnset;
  int64_t depth = 0;
  int64_t nodes = 0;
  int64_t edges = 0;
  int64_t events = 0;
  int64_t node_limit = 0;  // No node has this number or a higher one.
  int64_t next_label = 1;
  int64_t digest = 0;           // The sum of the hashes of all nodes, their kinds, and edges.
  int64_t times_digest = 0;     // The same for the times at which they were last seen,
  int64_t removals_digest = 0;  // and for the removals.
  int64_t weighting = 0;        // A v1::Weighting.
  // Numbers of rows, so that a missing one is noticed.
  int64_t edge_kinds = 0;
  int64_t node_kinds = 0;
  int64_t kind_rules = 0;
  int64_t absent_weights = 0;
  int64_t scheme_digest = 0;  // The sum of the hashes of all kinds and steps.
  // In microseconds.
  int64_t window = kUnset;
  int64_t snapshot_every = kUnset;
  int64_t latest_time = kUnset;
  int64_t second_latest_time = kUnset;
  std::vector<int64_t> labels_by_level = {0};

  bool operator==(const Meta&) const = default;
};

absl::StatusOr<Meta> ReadMeta(Connection& sql);
// Without labels_by_level, which can be derived.
absl::StatusOr<Meta> ReadSettings(Connection& sql);
absl::Status WriteMeta(Connection& sql, const Meta& meta);

// Gives a file of format 1 the digests of its times, as they stand.
absl::Status AddTimeDigests(Connection& sql);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_META_H_

// The settings and counters of a database: the `meta` and `levels` tables, each under a checksum.
#ifndef ROLEDB_STORAGE_ROWS_META_H_
#define ROLEDB_STORAGE_ROWS_META_H_

#include <cstdint>
#include <limits>
#include <string>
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
  int64_t named_auto = 0;  // Without a pinned depth: 1 for `auto`, and 0 for the default.
  int64_t depth = 0;       // That of the stored labels.
  int64_t nodes = 0;
  int64_t edges = 0;
  int64_t events = 0;
  int64_t node_limit = 0;  // No node has this number or a higher one.
  int64_t next_label = 1;
  int64_t digest = 0;           // The sum of the hashes of all nodes, their kinds, and edges.
  int64_t removals_digest = 0;  // The same for the removals.
  int64_t weighting = 0;        // A v1::Weighting.
  // Numbers of rows, so that a missing one is noticed.
  int64_t edge_kinds = 0;
  int64_t node_kinds = 0;
  int64_t kind_rules = 0;
  int64_t absent_weights = 0;
  int64_t removals = 0;
  int64_t former_nodes = 0;
  int64_t scheme_digest = 0;  // The sum of the hashes of all kinds and steps.
  // In microseconds.
  int64_t window = kUnset;
  int64_t snapshot_every = kUnset;
  int64_t latest_time = kUnset;
  int64_t second_latest_time = kUnset;
  std::string clock_days;         // With those two, an EventClock.
  std::string period_zone;        // Empty for UTC.
  int64_t periods_from = kUnset;  // The periods of event time before this have been pruned.
  // What the database is fed: as the commits have shown (a FeedSeen), and as the user has said (a
  // v1::Feed).
  int64_t feed_seen = 0;
  int64_t feed_given = 0;
  // The last commit that had an addition or a removal, and its time by the wall clock.
  int64_t input_revision = 0;
  int64_t input_time = kUnset;
  // The links; see link_rows.h.
  int64_t link_pages = 0;
  int64_t log_rows = 0;
  int64_t log_changes = 0;
  int64_t folds = 0;  // How often the pages have changed.
  int64_t epoch = 0;
  int64_t old_pages_digest = 0;
  // The stored labels.
  int64_t relabels = 0;  // How often they have changed.
  int64_t labeled_revision = 0;
  int64_t labeled_limit = 0;  // The node_limit of that revision.
  int64_t lag_commits = 0;    // Those since then that may have moved a label,
  int64_t lag_changes = 0;    // and the nodes and edges that they changed.
  int64_t paper_depth = 0;    // If the default depth is lower.
  int64_t log_masses_1 = 0;   // What that is decided by.
  int64_t log_masses_2 = 0;
  std::vector<int64_t> labels_by_level = {0};

  bool lags() const { return lag_commits > 0; }
  bool operator==(const Meta&) const = default;
};

absl::StatusOr<Meta> ReadMeta(Connection& sql);
// Without labels_by_level, which can be derived.
absl::StatusOr<Meta> ReadSettings(Connection& sql);
// With `stored`, which the file must hold now, it writes only what differs.
absl::Status WriteMeta(Connection& sql, const Meta& meta, const Meta* stored = nullptr);

// Under the checksum of format 1 or 2. Without labels_by_level.
absl::StatusOr<Meta> ReadSettingsOfVersion(Connection& sql, int version);
// Without labels_by_level.
absl::Status WriteSettings(Connection& sql, const Meta& meta, const Meta* stored = nullptr);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_META_H_

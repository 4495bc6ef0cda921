// The rows of `edges` and `removals`. Times are microseconds since 1970, or kUnset. Reading a row
// checks the checksum of its time.
#ifndef ROLEDB_STORAGE_ROWS_EDGE_ROWS_H_
#define ROLEDB_STORAGE_ROWS_EDGE_ROWS_H_

#include <cstdint>

#include "storage/connection.h"
#include "storage/rows/checksum.h"
#include "storage/rows/meta.h"

namespace roledb::storage {

struct EdgeRow {
  int64_t source = 0;
  int64_t target = 0;
  int64_t kind = 0;
  int64_t last_seen = kUnset;
};

// A term of Meta::digest.
inline uint64_t EdgeHash(int64_t source, int64_t target, int64_t kind) {
  return kind == 0 ? Hash({source, target}) : Hash({source, target, kind});
}

// In key order.
absl::Status ScanEdges(Connection& sql, Visitor<EdgeRow> visit);
absl::Status ScanEdgesSeenUntil(Connection& sql, int64_t time, Visitor<EdgeRow> visit);
// When the edge was last seen. DATA_LOSS if it has no row.
absl::StatusOr<int64_t> ReadEdgeTime(Connection& sql, const EdgeRow& key);

absl::Status DeleteEdge(Connection& sql, const EdgeRow& key);
// Deletes the removals too, and updates `meta`.
absl::Status DeleteAllEdges(Connection& sql, Meta& meta);

// Adds or replaces many rows. Each may be put once; call Finish last.
class EdgeWriter {
 public:
  explicit EdgeWriter(Connection& sql);
  absl::Status Put(const EdgeRow& edge);
  absl::Status Finish();

 private:
  BulkInsert plain_;  // Without a kind or a time, which saves binding them.
  BulkInsert others_;
};

inline constexpr int64_t kEveryKind = 65535;

struct RemovalRow {
  absl::string_view source;
  absl::string_view target;
  int64_t kind = kEveryKind;
  int64_t time = 0;
};

// DATA_LOSS, at the end, if they do not fit `meta`.
absl::Status ScanRemovals(Connection& sql, const Meta& meta, Visitor<RemovalRow> visit);
absl::Status ScanRemovalsUntil(Connection& sql, int64_t time, Visitor<RemovalRow> visit);
// Those of two nodes, of any kind.
absl::Status ReadRemovals(Connection& sql, absl::string_view source, absl::string_view target,
                          Visitor<RemovalRow> visit);
// `before` is the time that the row has. A time of kUnset stands for no row. Updates `meta`.
absl::Status PutRemoval(Connection& sql, const RemovalRow& removal, int64_t before, Meta& meta);
// Returns their number, and updates `meta`.
absl::StatusOr<int64_t> DeleteRemovalsBefore(Connection& sql, int64_t time, Meta& meta);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_EDGE_ROWS_H_

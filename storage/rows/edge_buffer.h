// Holds back the rows of `edges` while a commit goes through several periods. Most edges of a log
// recur in each, and their rows, with the index of their times, are then written once.
#ifndef ROLEDB_STORAGE_ROWS_EDGE_BUFFER_H_
#define ROLEDB_STORAGE_ROWS_EDGE_BUFFER_H_

#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "storage/rows/edge_rows.h"

namespace roledb::storage {

// Until Flush, the table must be read and written through this object alone.
class EdgeBuffer {
 public:
  explicit EdgeBuffer(Connection& sql) : sql_(sql) {}

  // As ReadEdgeTime and ScanEdgesSeenUntil.
  absl::StatusOr<int64_t> TimeOf(const EdgeRow& key);
  absl::Status ScanSeenUntil(int64_t time, Visitor<EdgeRow> visit);

  // A row that is held must have been read with TimeOf before it is put again.
  void Put(const EdgeRow& edge);
  absl::Status Delete(const EdgeRow& key);
  size_t size() const { return rows_.size(); }
  // Writes the rows in the order of the table, so that each of its pages is visited once.
  absl::Status Flush();

 private:
  // Nodes have numbers of 32 bits.
  using Key = std::pair<uint64_t, int64_t>;
  static Key KeyOf(const EdgeRow& edge) {
    return {static_cast<uint64_t>(edge.source) << 32 | edge.target, edge.kind};
  }
  // Null if none is held.
  EdgeRow* Find(const EdgeRow& key);

  Connection& sql_;
  std::vector<EdgeRow> rows_;
  // The places of the first `indexed_` rows. A commit of one period never needs them.
  absl::flat_hash_map<Key, size_t> places_;
  size_t indexed_ = 0;
  int64_t earliest_ = INT64_MAX;  // No row that is held has an earlier time.
};

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_EDGE_BUFFER_H_

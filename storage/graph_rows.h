// The rows of `nodes`, `edges` and `removals`. Times are microseconds since 1970, or kUnset.
#ifndef ROLEDB_STORAGE_GRAPH_ROWS_H_
#define ROLEDB_STORAGE_GRAPH_ROWS_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "storage/checksum.h"
#include "storage/connection.h"

namespace roledb::storage {

struct NodeRow {
  int64_t id = 0;
  absl::string_view name;
  int64_t last_seen = 0;
};

struct EdgeRow {
  int64_t source = 0;
  int64_t target = 0;
  int64_t kind = 0;
  int64_t last_seen = 0;
};

inline constexpr int64_t kEveryKind = 65535;

struct RemovalRow {
  absl::string_view source;
  absl::string_view target;
  int64_t kind = kEveryKind;
  int64_t time = 0;
};

// The terms of Meta::digest.
inline uint64_t NodeHash(int64_t id, absl::string_view name) { return Hash({id}, name); }
inline uint64_t EdgeHash(int64_t source, int64_t target, int64_t kind) {
  return kind == 0 ? Hash({source, target}) : Hash({source, target, kind});
}
// The terms of Meta::times_digest and Meta::removals_digest. 0 for a row without a time.
uint64_t TimeHash(const NodeRow& node);
uint64_t TimeHash(const EdgeRow& edge);
uint64_t TimeHash(const RemovalRow& removal);

template <typename T>
using Visitor = absl::FunctionRef<absl::Status(const T&)>;

// In key order.
absl::Status ScanNodes(Connection& sql, Visitor<NodeRow> visit);
absl::Status ScanEdges(Connection& sql, Visitor<EdgeRow> visit);
absl::Status ScanRemovals(Connection& sql, Visitor<RemovalRow> visit);

// Deletes the removals from before `time`, and returns their number. DATA_LOSS unless all of them
// add up to `digest`, which it brings up to date.
absl::StatusOr<int64_t> DeleteRemovalsBefore(Connection& sql, int64_t time, int64_t& digest);
// The error for removals that do not.
absl::Status DamagedRemovals(const Connection& sql);

// Up to `limit` names in byte order, from the first that is not before `start`.
absl::StatusOr<std::vector<std::string>> NamesFrom(Connection& sql, absl::string_view start,
                                                   int64_t limit);

// Writes the changes of one commit. Each row may be put or deleted once; call Finish last.
class GraphWriter {
 public:
  explicit GraphWriter(Connection& sql);
  // Comes before the first row of a commit that adds most of the nodes.
  absl::Status DeferIndex();
  absl::Status PutNode(const NodeRow& node);
  absl::Status DeleteNode(int64_t id);
  absl::Status PutEdge(const EdgeRow& edge);
  absl::Status DeleteEdge(int64_t source, int64_t target, int64_t kind);
  // A time of kUnset deletes the row.
  absl::Status PutRemoval(const RemovalRow& removal);
  absl::Status Finish();

 private:
  Connection& sql_;
  BulkInsert nodes_;
  BulkInsert edges_;
  bool index_deferred_ = false;
};

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_GRAPH_ROWS_H_

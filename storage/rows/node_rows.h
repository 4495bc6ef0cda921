// The rows of `nodes` and `former_nodes`. Reading a row checks its checksum.
//
// A node that leaves keeps its number for as long as a snapshot may mention it, and gets it back if
// it returns. So a number means the same node in every snapshot.
#ifndef ROLEDB_STORAGE_ROWS_NODE_ROWS_H_
#define ROLEDB_STORAGE_ROWS_NODE_ROWS_H_

#include <optional>
#include <string>
#include <vector>

#include "storage/connection.h"
#include "storage/rows/checksum.h"

namespace roledb::storage {

struct NodeRow {
  int64_t id = 0;
  absl::string_view name;
  int64_t last_seen = 0;  // In microseconds since 1970, or kUnset.
};

// A term of Meta::digest.
inline uint64_t NodeHash(int64_t id, absl::string_view name) { return Hash({id}, name); }
inline int64_t ChecksumOf(const NodeRow& row) {
  return Checksum({row.id, row.last_seen}, row.name);
}

// In order of number.
absl::Status ScanNodes(Connection& sql, Visitor<NodeRow> visit);
absl::Status ScanNodesSeenUntil(Connection& sql, int64_t time, Visitor<NodeRow> visit);
// Each visits the node if it is there.
absl::Status ReadNode(Connection& sql, int64_t id, Visitor<NodeRow> visit);
absl::Status FindNode(Connection& sql, absl::string_view name, Visitor<NodeRow> visit);

// Up to `limit` names in byte order, from the first that is not before `start`.
absl::StatusOr<std::vector<std::string>> NamesFrom(Connection& sql, absl::string_view start,
                                                   int64_t limit);

// Writes the changes of one commit. Each row may be put or deleted once; call Finish last.
class NodeWriter {
 public:
  explicit NodeWriter(Connection& sql)
      : sql_(sql), added_(sql, "INSERT OR FAIL INTO nodes VALUES", 4) {}
  // Comes before the first row of a commit that adds a good part of the nodes.
  absl::Status DeferIndex();
  absl::Status Add(const NodeRow& node);
  absl::Status Update(const NodeRow& node);
  absl::Status Delete(int64_t id);
  absl::Status Finish();

 private:
  Connection& sql_;
  BulkInsert added_;
  bool index_deferred_ = false;
};

struct FormerNodeRow {
  int64_t id = 0;
  absl::string_view name;  // Empty once no snapshot can mention it.
  int64_t revision = 0;    // The first without it.
};

absl::Status PutFormerNode(Connection& sql, const FormerNodeRow& row);
absl::Status DeleteFormerNode(Connection& sql, int64_t id);
absl::Status ScanFormerNodes(Connection& sql, Visitor<FormerNodeRow> visit);
absl::Status ReadFormerNode(Connection& sql, int64_t id, Visitor<FormerNodeRow> visit);
absl::StatusOr<std::optional<int64_t>> FindFormerNode(Connection& sql, absl::string_view name);
// Drops the names of those that had left by `revision`.
absl::Status ForgetFormerNames(Connection& sql, int64_t revision);
// Up to `limit` numbers that have no name, and were free by `revision`.
absl::StatusOr<std::vector<int64_t>> UnusedNumbers(Connection& sql, int64_t revision,
                                                   int64_t limit);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_NODE_ROWS_H_

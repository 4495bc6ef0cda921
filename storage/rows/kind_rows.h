// The rows of `kinds`, `weight_steps`, `node_kinds` and `kind_rules`.
#ifndef ROLEDB_STORAGE_ROWS_KIND_ROWS_H_
#define ROLEDB_STORAGE_ROWS_KIND_ROWS_H_

#include <string>
#include <vector>

#include "storage/connection.h"
#include "storage/rows/checksum.h"
#include "storage/rows/meta.h"

namespace roledb::storage {

struct SchemeRows {
  // From kind 1, and tier 1, on.
  std::vector<std::string> edge_kinds;
  std::vector<std::string> node_kinds;
  std::vector<int64_t> steps;
};

// DATA_LOSS unless they fit `meta`.
absl::StatusOr<SchemeRows> ReadScheme(Connection& sql, const Meta& meta);
// Each adds a row after the last, and brings `meta` up to date.
absl::Status AppendKind(Connection& sql, bool of_nodes, absl::string_view name, Meta& meta);
absl::Status AppendStep(Connection& sql, int64_t tier, int64_t weight, Meta& meta);
// The empty name marks a number as free. Updates `meta`.
absl::Status RenameKind(Connection& sql, bool of_nodes, int64_t id, absl::string_view before,
                        absl::string_view after, Meta& meta);

// Only nodes of a kind other than 0 have a row.
struct NodeKindRow {
  int64_t node = 0;
  int64_t kind = 0;
};

// A term of Meta::digest.
inline uint64_t KindHash(const NodeKindRow& row) {
  return row.kind == 0 ? 0 : Hash({row.node, row.kind}, "kind");
}
absl::Status ScanNodeKinds(Connection& sql, Visitor<NodeKindRow> visit);
absl::Status PutNodeKind(Connection& sql, const NodeKindRow& row);

struct KindRuleRow {
  int64_t match = 0;
  absl::string_view pattern;
  int64_t kind = 0;  // To put 0 deletes the row.
};

// Those whose `match` is at least `least_match`.
absl::Status ScanKindRules(Connection& sql, int64_t least_match, Visitor<KindRuleRow> visit);
// That of the rule for this pattern, or 0.
absl::StatusOr<int64_t> KindOfRule(Connection& sql, int64_t match, absl::string_view pattern);
absl::Status PutKindRule(Connection& sql, const KindRuleRow& row);

// By kind: how many edges, or nodes, have it. No checksum is consulted.
absl::StatusOr<std::vector<int64_t>> CountByKind(Connection& sql, bool of_nodes, const Meta& meta);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_KIND_ROWS_H_

// The rows of `labels` and `node_labels`. Reading a row checks its checksum.
#ifndef ROLEDB_STORAGE_LABEL_ROWS_H_
#define ROLEDB_STORAGE_LABEL_ROWS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "storage/connection.h"
#include "storage/graph_rows.h"

namespace roledb::storage {

struct LabelRow {
  int64_t id = 0;
  int64_t level = 0;
  int64_t mass = 0;
  absl::string_view definition;
};

// A label as a node holds it. Label 0, of mass 0, is the empty one and has no row in `labels`.
struct HeldLabel {
  int64_t label = 0;
  int64_t mass = 0;
};

struct NodeLabelRow {
  int64_t node = 0;
  int64_t level = 0;
  HeldLabel held;
};

// In order of id, which puts children before their parents.
absl::Status ScanLabels(Connection& sql, Visitor<LabelRow> visit);
absl::Status ReadLabel(Connection& sql, int64_t id, Visitor<LabelRow> visit);
// How many of `ids` have a row.
absl::StatusOr<int64_t> CountLabels(Connection& sql, std::span<const int64_t> ids);

// `name_of` gives a node's name, which the checksum covers.
absl::Status ScanNodeLabels(Connection& sql, absl::FunctionRef<absl::string_view(int64_t)> name_of,
                            Visitor<NodeLabelRow> visit);
// Nothing if there is no such node.
absl::StatusOr<std::optional<HeldLabel>> LabelOfNode(Connection& sql, absl::string_view name,
                                                     int level);
absl::StatusOr<std::string> NameOfHolder(Connection& sql, const NodeLabelRow& row);

// Writes the changes of one commit. Each row may be put or deleted once; call Finish last.
class LabelWriter {
 public:
  explicit LabelWriter(Connection& sql);
  // Comes before the first row of a commit that writes most of `node_labels`.
  absl::Status DeferIndex();
  absl::Status PutLabel(const LabelRow& label);
  absl::Status DeleteLabel(int64_t id);
  absl::Status PutNodeLabel(const NodeLabelRow& row, absl::string_view name);
  absl::Status DeleteNode(int64_t node);
  absl::Status DeleteLevelsFrom(int64_t level);
  absl::Status Finish();

 private:
  Connection& sql_;
  BulkInsert labels_;
  BulkInsert node_labels_;
  bool index_deferred_ = false;
};

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_LABEL_ROWS_H_

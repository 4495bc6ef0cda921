// The rows of `node_attributes`, `node_names`, `sources` and `models`, which no distance depends
// on.

#ifndef ROLEDB_STORAGE_ROWS_SIDE_ROWS_H_
#define ROLEDB_STORAGE_ROWS_SIDE_ROWS_H_

#include <string>
#include <vector>

#include "storage/connection.h"
#include "storage/rows/checksum.h"

namespace roledb::storage {

struct AttributeRow {
  int64_t node = 0;
  absl::string_view name;
  absl::string_view value;
};

absl::Status ScanAttributes(Connection& sql, Visitor<AttributeRow> visit);
absl::Status PutAttribute(Connection& sql, const AttributeRow& row);
absl::Status DeleteAttributes(Connection& sql, int64_t node);

// A display name. It goes by the id, so it outlasts the node and may come before it.
struct NameRow {
  std::string node;
  std::string name;
};

absl::Status ScanNames(Connection& sql, Visitor<NameRow> visit);
absl::StatusOr<bool> HasNames(Connection& sql);
// Empty if it has none.
absl::StatusOr<std::string> ReadName(Connection& sql, absl::string_view node);
absl::Status PutName(Connection& sql, absl::string_view node, absl::string_view name);
absl::Status DeleteNames(Connection& sql);

// How far a file has been read. Ids are never reused.
struct SourceRow {
  int64_t id = 0;
  std::string position;
};

// Those with an id from `first` to `last`.
absl::StatusOr<std::vector<SourceRow>> ReadSources(Connection& sql, int64_t first = 0,
                                                   int64_t last = INT64_MAX);
// Gives the row an id if it has none. `path` is for people.
absl::Status PutSource(Connection& sql, absl::string_view path, SourceRow& row);
absl::Status DeleteSources(Connection& sql, int64_t first, int64_t last);

// Nothing if there is none.
absl::StatusOr<std::optional<std::string>> ReadModel(Connection& sql, absl::string_view kind,
                                                     absl::string_view name);
absl::Status PutModel(Connection& sql, absl::string_view kind, absl::string_view name,
                      absl::string_view model);
// The names and the contents of all of one kind, by name.
absl::StatusOr<std::vector<std::pair<std::string, std::string>>> ReadModels(Connection& sql,
                                                                            absl::string_view kind);
absl::StatusOr<int64_t> CountModels(Connection& sql, absl::string_view kind);
absl::Status DeleteModel(Connection& sql, absl::string_view kind, absl::string_view name);

// DATA_LOSS if a row of these tables fails its checksum.
absl::Status CheckSideRows(Connection& sql);
// Returns a description of each kind of row that it had to leave out.
absl::StatusOr<std::vector<std::string>> CopySoundSideRows(Connection& from, Connection& to);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_SIDE_ROWS_H_

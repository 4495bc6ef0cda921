// Reads what a file of format 1 has, while it is being migrated.
#ifndef ROLEDB_STORAGE_ROWS_VERSION1_H_
#define ROLEDB_STORAGE_ROWS_VERSION1_H_

#include <vector>

#include "storage/connection.h"
#include "storage/rows/meta.h"

namespace roledb::storage {

// Follows the script kVersion2. Gives the nodes, edges, removals and snapshots their rows of
// format 2, and updates `meta`.
absl::Status ConvertRowsOfVersion1(Connection& sql, Meta& meta);
// By level and node, the label that the node had. DATA_LOSS if they are damaged.
absl::StatusOr<std::vector<std::vector<int64_t>>> ReadLabelsOfVersion1(Connection& sql,
                                                                       const Meta& meta);
// Comes last.
absl::Status DropTablesOfVersion1(Connection& sql);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_VERSION1_H_

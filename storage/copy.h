// Copies of a whole database.

#ifndef ROLEDB_STORAGE_COPY_H_
#define ROLEDB_STORAGE_COPY_H_

#include "storage/connection.h"

namespace roledb::storage {

// Makes `to` equal to `from` in one commit. It reads none of the pages of `to`, so they may be
// damaged. `to` is in no transaction.
absl::Status CopyPages(Connection& from, Connection& to, absl::FunctionRef<absl::Status()> go_on);

// Writes a copy that appears at `path` whole and synced, or not at all. Returns its size.
absl::StatusOr<int64_t> WriteCopy(Connection& from, const std::string& from_path,
                                  const std::string& path, bool overwrite,
                                  absl::FunctionRef<absl::Status()> go_on);

// Makes `to` give out no id of a block, a snapshot or a source that `from` has given out.
absl::Status CarrySequences(Connection& from, Connection& to);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_COPY_H_

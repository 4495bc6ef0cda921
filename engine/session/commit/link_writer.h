// Changes the links in the file: each node's edges, in packed pages and in a log beside them.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_LINK_WRITER_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_LINK_WRITER_H_

#include <vector>

#include "engine/session/views/stored_graph.h"

namespace roledb {

// These run inside a write transaction, and update `meta`.

// `changes` are in order. A few go to the log, and many are folded at once.
absl::Status StoreLinkChanges(storage::Connection& sql, std::vector<LinkChange> changes,
                              Meta& meta);
// Moves the log, and then `more`, into the pages.
absl::Status FoldLinks(storage::Connection& sql, Meta& meta, std::vector<LinkChange> more = {});
// Leaves the nodes without edges. The log must be empty.
absl::Status DropLinks(storage::Connection& sql, Meta& meta);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_LINK_WRITER_H_

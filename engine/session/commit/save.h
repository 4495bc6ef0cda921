// Writes what a commit changed. All run inside a write transaction.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_SAVE_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_SAVE_H_

#include "engine/session/commit/working_set.h"

namespace roledb {

// Stores the kinds that `meta` does not count yet. `with_steps` is for the first commit.
absl::Status SaveScheme(storage::Connection& sql, const ChannelScheme& scheme, bool with_steps,
                        Meta& meta);

// Numbers the new nodes, and stores the rows that `change` has made different. Updates the digests
// and counts in `meta`. It leaves the links and the snapshots to the caller, who also flushes
// `edges`.
absl::Status SaveRows(storage::Connection& sql, storage::EdgeBuffer& edges,
                      CommitWorkingSet& working_set, const GraphChange& change, bool has_snapshots,
                      Meta& meta);
// Follows SaveRows. Passes over those of nodes that are not in the graph.
absl::Status SaveAttributes(Session& session, const CommitWorkingSet& working_set,
                            const GraphChange& change, std::span<const Attribute> attributes);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_SAVE_H_

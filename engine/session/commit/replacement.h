// Replaces the stored graph with a dump, within bounded memory.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_REPLACEMENT_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_REPLACEMENT_H_

#include <optional>
#include <string>

#include "engine/session/commit/commit.h"

namespace roledb {

// Stands in for the calls of StoreBatch in a commit. It calls `next` once for each of the dump's
// pieces, which are at least one. The counts in `summary` compare the old graph with the new one.
absl::Status StoreDump(Session& session, size_t pieces,
                       absl::FunctionRef<absl::StatusOr<Batch>()> next,
                       const v1::Settings& settings, Work& work, v1::ChangeSummary& summary);

// A note for the user if a commit that replaced the graph of `before` dropped most of it.
std::optional<std::string> NoteOnReplace(const storage::Meta& before,
                                         const v1::ChangeSummary& change);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_REPLACEMENT_H_

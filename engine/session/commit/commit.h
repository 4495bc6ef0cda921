// Applies a batch to the stored graph, reading only what lies around it. It computes no distance.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_COMMIT_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_COMMIT_H_

#include "engine/graph/batch.h"
#include "engine/session/commit/kind_adoption.h"
#include "engine/session/commit/working_set.h"
#include "roledb/v1/update.pb.h"

namespace roledb {

// A commit that takes more memory than this is stored in pieces.
inline constexpr double kLeastPieceBytes = 300e6;

// One commit is one or more calls of StoreBatch and then FinishCommit, inside session.Write. Each
// adds what it did to `summary`. The settings' rules for kinds are in the batch already. `replace`
// loads the whole graph, and is for StoreDump to choose.
absl::Status StoreBatch(Session& session, Batch batch, bool replace, const v1::Settings& settings,
                        Work& work, v1::ChangeSummary& summary);
// The same for the `pieces` of a commit that replaces nothing, which `next` gives in turn.
absl::Status StorePieces(Session& session, size_t pieces,
                         absl::FunctionRef<absl::StatusOr<Batch>()> next,
                         const v1::Settings& settings, Work& work, v1::ChangeSummary& summary);
absl::Status FinishCommit(Session& session, bool relabel, Work& work, v1::ChangeSummary& summary);

// Sets the fields about the graph after the last commit.
void DescribeGraph(const Meta& meta, v1::ChangeSummary& summary);

// Four steps of StoreBatch, which a replacement in pieces takes too. `meta` starts as the
// session's, and is for Publish.

// Returns the scheme with the batch's kinds.
absl::StatusOr<std::shared_ptr<ChannelScheme>> AdoptSettings(Session& session,
                                                             const v1::Settings& settings,
                                                             Batch& batch, KindAdoption& kinds,
                                                             Meta& meta);
// Whether a change is recorded for the last snapshot, and whether the next one follows at once.
enum class Flips : uint8_t { kLeftToCaller, kRecorded, kRecordedLast };
// Stores the rows and links of a change that was made to the working set. The caller flushes
// `edges`.
absl::Status StoreChange(Session& session, storage::EdgeBuffer& edges,
                         std::unique_ptr<CommitWorkingSet> working_set, const GraphChange& change,
                         std::span<const Attribute> attributes, Flips flips, Meta& meta);
// For a commit with so many additions and removals, once `meta` has its revision.
void CountInput(int64_t events, Time wall_clock, Meta& meta);
void Summarise(const GraphChange& change, v1::ChangeSummary& summary);

// These two take all of a graph, as LoadRows gives it, and run inside a write transaction.

// Stores its rows in an empty database, under `meta`'s settings.
absl::Status StoreAllRows(storage::Connection& sql, CommitWorkingSet& rows, Meta& meta);
// Stores its links and labels in a database that has none. See RelabelInCommit for `keys`.
absl::Status DeriveFromRows(storage::Connection& sql, const CommitWorkingSet& rows, Meta& meta,
                            Work& work, const std::vector<std::vector<int64_t>>& keys = {});

// Runs inside session.Write. Forgets the removals that are older than `age` by event time, and
// returns their number.
absl::StatusOr<int64_t> ForgetRemovals(Session& session, Time age);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_COMMIT_H_

// A refresh in three steps, of which the middle one needs no database. See blocks.proto.

#ifndef ROLEDB_ENGINE_SESSION_TABLES_BLOCK_TASKS_H_
#define ROLEDB_ENGINE_SESSION_TABLES_BLOCK_TASKS_H_

#include "engine/session/sessions.h"
#include "roledb/v1/blocks.pb.h"

namespace roledb {

// Runs inside Session::Read. Sends the inputs for the rows that the table on `level` lacks, and
// then about `tasks` tasks. The level is one that the database has labels for.
absl::Status SendTasks(Session& session, int level, size_t tasks, Work& work,
                       const Sink<v1::PlanBlocksReply>& sink);

// INVALID_ARGUMENT for bytes that are not from SendTasks of this version.
absl::StatusOr<v1::ComputeBlockReply> ComputeTask(std::string_view task,
                                                  std::span<const std::string_view> inputs,
                                                  Work& work);

// Appends the rows of a computed task. ABORTED if the table has changed since it was planned.
absl::StatusOr<v1::StoreBlockReply> StoreTask(Sessions& sessions, std::string_view bytes,
                                              Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_TABLES_BLOCK_TASKS_H_

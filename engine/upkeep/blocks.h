// A refresh in three steps, of which the middle one needs no database. See blocks.proto.

#ifndef ROLEDB_ENGINE_UPKEEP_BLOCKS_H_
#define ROLEDB_ENGINE_UPKEEP_BLOCKS_H_

#include "engine/store/sessions.h"
#include "roledb/v1/blocks.pb.h"

namespace roledb {

// Runs inside Session::Read.
absl::Status Answer(Session& session, const v1::PlanBlocksRequest& request, Work& work,
                    const Sink<v1::PlanBlocksReply>& sink);

absl::StatusOr<v1::ComputeBlockReply> ComputeTask(std::string_view task,
                                                  std::span<const std::string_view> inputs,
                                                  Work& work);

absl::Status Perform(Sessions& sessions, const v1::StoreBlockRequest& request, Work& work,
                     v1::StoreBlockReply& reply);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_UPKEEP_BLOCKS_H_

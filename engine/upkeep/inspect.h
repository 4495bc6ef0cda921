// Stats and Verify.
#ifndef ROLEDB_ENGINE_UPKEEP_INSPECT_H_
#define ROLEDB_ENGINE_UPKEEP_INSPECT_H_

#include "engine/store/sessions.h"
#include "roledb/v1/maintenance.pb.h"

namespace roledb {

// Runs inside Session::Read.
absl::Status Answer(Session& session, const v1::StatsRequest& request, Work& work,
                    v1::StatsReply& reply);

// Damage is a problem in the reply, not an error.
absl::StatusOr<v1::VerifyReply> VerifyFile(Sessions& sessions, bool repair, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_UPKEEP_INSPECT_H_

// Checks a file against what its own edges give.
#ifndef ROLEDB_ENGINE_SESSION_UPKEEP_VERIFY_H_
#define ROLEDB_ENGINE_SESSION_UPKEEP_VERIFY_H_

#include "engine/session/sessions.h"
#include "roledb/v1/maintenance.pb.h"

namespace roledb {

// Damage is a problem in the reply, not an error. With `advise`, it says what to do about it.
absl::StatusOr<v1::VerifyReply> CheckFile(Sessions& sessions, bool advise, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_UPKEEP_VERIFY_H_

// The leases that a database keeps, since their files are rotated and rewritten.

#ifndef ROLEDB_ENGINE_SESSION_STORED_LEASES_H_
#define ROLEDB_ENGINE_SESSION_STORED_LEASES_H_

#include "engine/input/identities.h"
#include "engine/session/session.h"

namespace roledb {

absl::StatusOr<std::vector<Lease>> ReadLeases(Session& session);
// Replaces those of each address in `changes`.
absl::Status WriteLeases(Session& session,
                         const std::map<std::string, Identities::Holders>& changes);
absl::Status DeleteLeases(Session& session);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_STORED_LEASES_H_

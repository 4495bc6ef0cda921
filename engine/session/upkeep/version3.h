// The part of the step from format 2 to 3 that SQL cannot do.
#ifndef ROLEDB_ENGINE_SESSION_UPKEEP_VERSION3_H_
#define ROLEDB_ENGINE_SESSION_UPKEEP_VERSION3_H_

#include "storage/connection.h"

namespace roledb {

// Files the activity under periods of event time, stores what format 2 worked out at each query,
// and records which alerts have been reported. It reads no period's edges.
//
// A file whose settings are damaged stays as it is, so that the release that wrote it can still be
// tried on it. Damage elsewhere is left for a repair.
absl::Status FinishVersion3(storage::Connection& sql);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_UPKEEP_VERSION3_H_

// Rebuilds a damaged file.

#ifndef ROLEDB_ENGINE_SESSION_UPKEEP_REPAIR_H_
#define ROLEDB_ENGINE_SESSION_UPKEEP_REPAIR_H_

#include "engine/session/sessions.h"

namespace roledb {

// Builds a new database from the settings, nodes and edges, and from whatever else is sound, and
// commits it in place of the old one. Returns what had to be left out. DATA_LOSS, with nothing
// changed, if the settings, nodes or edges are damaged.
absl::StatusOr<std::vector<std::string>> RepairFile(Sessions& sessions, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_UPKEEP_REPAIR_H_

// How many labels each level has, and how much of its table is stored.
#ifndef ROLEDB_ENGINE_SESSION_TABLES_LEVEL_STATS_H_
#define ROLEDB_ENGINE_SESSION_TABLES_LEVEL_STATS_H_

#include "engine/session/session.h"
#include "roledb/v1/maintenance.pb.h"

namespace roledb {

// Sets `depth`, `depth_fits`, `levels` and `pairs_missing`.
absl::Status DescribeLevels(Session& session, Work& work, v1::StatsReply& reply);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_TABLES_LEVEL_STATS_H_

// The steps between the format versions of a file (docs/file-format.md).
#ifndef ROLEDB_ENGINE_SESSION_UPKEEP_MIGRATION_H_
#define ROLEDB_ENGINE_SESSION_UPKEEP_MIGRATION_H_

#include "storage/schema.h"

namespace roledb {

storage::Migrations CurrentMigrations();

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_UPKEEP_MIGRATION_H_

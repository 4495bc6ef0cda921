// The table functions role_nearest and role_alerts.
#ifndef ROLEDB_TOOLS_SQLITE_TABLES_H_
#define ROLEDB_TOOLS_SQLITE_TABLES_H_

#include "tools/sqlite/link.h"

namespace roledb::sqlite {

// Returns SQLite's result code.
int RegisterTables(sqlite3* host, const std::shared_ptr<Link>& link);

}  // namespace roledb::sqlite

#endif  // ROLEDB_TOOLS_SQLITE_TABLES_H_

// Turns each call of SQLite into one of the program that has loaded the extension. The build puts
// it before every file of the extension, those of storage too.
#ifndef ROLEDB_TOOLS_SQLITE_HOST_H_
#define ROLEDB_TOOLS_SQLITE_HOST_H_

#include <sqlite3ext.h>

SQLITE_EXTENSION_INIT3

#endif  // ROLEDB_TOOLS_SQLITE_HOST_H_

// For a copy of SQLite that shares its process with another, such as that of Python's sqlite3.
//
// POSIX locks belong to the process. So the two copies would not see each other's, and one that
// closed a file would drop the other's too. This copy takes the locks of an open file description
// instead, which conflict with POSIX locks even within the process. And it keeps a file open, with
// no lock, for as long as the rest of the process has it open.
#ifndef ROLEDB_STORAGE_PRIVATE_LOCKS_H_
#define ROLEDB_STORAGE_PRIVATE_LOCKS_H_

namespace roledb::storage {

// Comes before this copy opens a file. Nothing but roledb may use the copy.
void UsePrivateLocks();

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_PRIVATE_LOCKS_H_

// The write lock, shared fairly between the threads and processes that use one database.
//
// Every commit and every checkpoint happens under it, which rules out the race between one
// connection's write and another's checkpoint that is reported for SQLite 3.40.
//
// The lock is on the write-ahead log, not the database: closing any descriptor of a file drops the
// process's POSIX locks on it, and SQLite holds such locks on the database but none on the log. The
// log exists for as long as the owner's connection is open.
#ifndef ROLEDB_STORAGE_WRITE_LOCK_H_
#define ROLEDB_STORAGE_WRITE_LOCK_H_

#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "storage/forks.h"

namespace roledb::storage {

// Polled during a wait. An error ends the wait and becomes its result.
using KeepWaiting = std::function<absl::Status()>;

class WriteLock {
 public:
  WriteLock() = default;
  WriteLock(const WriteLock&) = delete;
  WriteLock& operator=(const WriteLock&) = delete;
  ~WriteLock();

  absl::Status Acquire(const std::string& log_path, const KeepWaiting& keep_waiting);
  void Release() const;

 private:
  absl::Status Wait(int byte, const KeepWaiting& keep_waiting) const;
  void Close();

  int descriptor_ = -1;
  // A child with the descriptor would keep the lock if its parent died while writing.
  ForkGuard fork_guard_{[this] { Close(); }};
};

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_WRITE_LOCK_H_

// What keeps a database safe when its process forks.
//
// A child inherits SQLite's notes on which files are open and locked, but not the locks. Every
// connection to a file shares those notes, so even a new connection in the child would believe that
// it holds a lock, and take none. Other processes would then take the database for unused and
// delete its log, with the child's commits in it. Locks of an open file description have the
// opposite fault: the child does inherit them, and keeps them after its parent has died.
//
// So a fork waits until no thread is inside SQLite, and the child lets go of the files that it has
// inherited without running any statement on them.
//
// Everything in this file is thread-safe.
#ifndef ROLEDB_STORAGE_FORKS_H_
#define ROLEDB_STORAGE_FORKS_H_

#include <cstdint>
#include <functional>
#include <mutex>
#include <string>
#include "storage/mutex.h"

namespace roledb::storage {

class DatabaseInUse;

// A mutex that is never held at the moment of a fork, with what the child must do about the state
// that it guards. A thread that holds one may not lock, make or destroy another, or call user code.
class ABSL_LOCKABLE ForkGuard {
 public:
  enum class When : uint8_t {
    // Before fork returns in the child, which may go on to exec. It must not wait for a mutex that
    // code other than ours could have held.
    kAtOnce,
    // In the child's next call of ReleaseInherited.
    kLater,
  };

  explicit ForkGuard(std::function<void()> release = nullptr, When when = When::kAtOnce);
  ForkGuard(const ForkGuard&) = delete;
  ForkGuard& operator=(const ForkGuard&) = delete;
  ~ForkGuard();

  void Lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { mutex_.lock(); }
  void Unlock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }

  // Whether the object was made by a process that this one was forked from.
  bool inherited() const;

 private:
  friend class ForkGuards;

  std::mutex mutex_;
  std::function<void()> release_;
  const When when_;
  const int forks_at_birth_;
};

// Grows by one in the child of each fork.
int ForkCount();

// Runs the releases that were left for later.
void ReleaseInherited();
// From now on none is left for later. This is only for a copy of SQLite that nothing else uses, as
// no other code can then hold its mutexes.
void ReleaseInheritedAtOnce();

// For a release that closes the descriptors of this database by their numbers. False if the child
// has closed them itself, as a daemon does, since the numbers may stand for other files by now.
bool MayCloseInherited(const DatabaseInUse& database);

// For a file on which SQLite believes that this process has a lock. True if the process is a fork
// and the kernel knows of no such lock, because some connection other than ours was inherited.
bool LockWasLostInFork(const std::string& path);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_FORKS_H_

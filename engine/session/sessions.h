// The sessions of one Database: one for commits, one for refreshes, and a pool for queries.
#ifndef ROLEDB_ENGINE_SESSION_SESSIONS_H_
#define ROLEDB_ENGINE_SESSION_SESSIONS_H_

#include <any>
#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "engine/distance/table_builder.h"
#include "engine/options.h"
#include "engine/session/session.h"
#include "storage/mutex.h"

namespace roledb {

// Thread-safe. Each method lends a session to `use` alone; sessions open at their first use.
class Sessions {
 public:
  using Location = storage::Location;
  using Use = absl::FunctionRef<absl::Status(Session&)>;

  Sessions(storage::Location location, OpenOptions options)
      : location_(std::move(location)), options_(options) {}

  const storage::Location& location() const { return location_; }
  // False while a database that may be created has no file, or an empty one.
  bool Exists() const;

  // Each call of a Database runs inside this. FAILED_PRECONDITION if the object is Inherited.
  absl::Status RunCall(absl::FunctionRef<absl::Status()> call);
  // Whether this process is a fork of the one that the object belongs to. A database in memory is
  // then the child's own copy, unless the fork cut a call short.
  bool Inherited();
  // Closes the files of all inherited objects. Those must be leaked and not destroyed, since
  // threads that the child does not have may have been changing them.
  static void CloseInheritedFiles() { storage::ReleaseInherited(); }

  // Inside Session::Read.
  absl::Status Read(Use use);
  // The same on a new session, which has nothing cached.
  absl::Status ReadAfresh(Use use);
  // Inside Session::Write.
  absl::Status Write(Work& work, Use use);
  // These start no transaction.
  absl::Status WithReader(Use use);
  absl::Status WithWriter(Work& work, Use use);
  absl::Status WithRefresher(Work& work,
                             absl::FunctionRef<absl::Status(Session&, TableBuilder&)> use);

  // One object that a call leaves for a later one, such as what a follower of alerts has learnt.
  // Taking it leaves nothing, so no two calls share it.
  std::any TakeKept();
  void Keep(std::any object);

 private:
  struct Exclusive {
    TimedMutex mutex;
    std::unique_ptr<Session> session ABSL_GUARDED_BY(mutex);
  };

  absl::StatusOr<std::unique_ptr<Session>> Open(storage::Access access);
  absl::Status Lend(Exclusive& exclusive, storage::Access access, Work& work, Use use);
  std::unique_lock<std::recursive_mutex> LockMemory();

  const storage::Location location_;
  const OpenOptions options_;
  std::atomic<int> forks_at_birth_ = storage::ForkCount();
  std::atomic<int> running_calls_ = 0;
  // A database in memory has no log, so its readers and writers take turns. This guards
  // that database and no member, and is not locked for a file, so the analysis cannot check it.
  std::recursive_mutex memory_mutex_;
  Exclusive writer_;
  Exclusive refresher_;
  TableBuilder builder_;  // Lent together with the refresher's session.
  Mutex idle_mutex_;
  std::vector<std::unique_ptr<Session>> idle_ ABSL_GUARDED_BY(idle_mutex_);
  std::any kept_ ABSL_GUARDED_BY(idle_mutex_);
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_SESSIONS_H_

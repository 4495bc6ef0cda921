// An open roledb file: a connection, its transactions and its write lock. One thread at a time.
#ifndef ROLEDB_STORAGE_FILE_H_
#define ROLEDB_STORAGE_FILE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "storage/connection.h"
#include "storage/schema.h"
#include "storage/write_lock.h"

namespace roledb::storage {

enum class Access {
  kReadOnly,  // Never writes. An older format is migrated in a temporary copy.
  kRead,      // The same, except that it migrates the file itself if it may.
  kWrite,     // Every commit is synced.
  kCreate,    // As kWrite, and makes the file if it is absent or empty.
  kCache,     // A power cut may undo the last commits, whole. For rows that can be computed again.
};

struct Location {
  // A path, or for a database in memory any name that its connections share.
  std::string path;
  bool in_memory = false;
};

struct FileSizes {
  int64_t file = 0;
  int64_t free = 0;  // The part of `file` that holds nothing.
  int64_t log = 0;
  int64_t available = 0;  // On the disk.
};

class File {
 public:
  using Body = absl::FunctionRef<absl::Status()>;

  static absl::StatusOr<std::unique_ptr<File>> Open(const Location& location, Access access,
                                                    Migrations migrations);

  // Runs `body` on one committed state of the file.
  absl::Status Read(Body body);
  // Waits for the write lock, runs `body`, and commits unless it fails.
  absl::Status Write(const KeepWaiting& keep_waiting, Body body);

  // Whether a body of Read or Write is running, or one of Write.
  bool InTransaction() const;
  bool InWrite() const;

  // As Write, without a transaction.
  absl::Status WithTurn(const KeepWaiting& keep_waiting, Body body);
  // The size of the log if the last Write found it large and held by a reader, and otherwise 0.
  int64_t held_log_bytes() const { return held_log_bytes_; }

  // Takes back the creation of the file: removes it if this object made it, nothing is stored in
  // it, and no other connection has it open. After true, the object may only be destroyed.
  bool RemoveIfUnused();

  // Rewrites the file without its free space and empties the log.
  absl::Status Compact(const KeepWaiting& keep_waiting);
  absl::StatusOr<FileSizes> Sizes();
  // SQLite's own check of pages and indexes: the problems found, one a line.
  absl::StatusOr<std::vector<std::string>> CheckIntegrity();

  // That of the file, which may be older than that of the copy behind sql().
  int64_t format_version() const { return format_version_; }
  // True once a file that was copied, or opened without locks, has changed; open it again.
  bool Stale() const;
  // Differs between two transactions if another connection has committed in between.
  absl::StatusOr<std::optional<int64_t>> DataVersion() { return sql().Int("PRAGMA data_version"); }
  // Absolute; empty for a database in memory.
  std::string path() const { return location_.in_memory ? "" : location_.path; }
  Connection& sql() { return *connection_; }

 private:
  File() = default;
  static absl::StatusOr<std::unique_ptr<File>> TryOpen(const Location& location, Access access,
                                                       Migrations migrations);
  absl::Status CheckNotRemoved();
  absl::StatusOr<bool> HasRows();
  absl::Status Prepare(Access access, Migrations migrations);
  absl::Status MigrateInCopy(Migrations migrations);
  bool ChangedUnlocked() const;
  absl::Status BeginWrite(const KeepWaiting& keep_waiting);
  absl::Status Transaction(Body begin, Body body);
  absl::Status EmptyLog();

  Location location_;
  std::unique_ptr<Connection> connection_;
  // If connection_ is to a copy: the file itself, and SQLite's count of its changes by then.
  std::unique_ptr<Connection> original_;
  std::optional<int64_t> copied_at_;
  int64_t format_version_ = 0;
  bool created_ = false;
  WriteLock lock_;
  int64_t held_log_bytes_ = 0;
  int64_t log_bytes_tried_ = 0;
  // Set for a file that we may not write and that has no log: its state when we opened it.
  std::optional<std::string> frozen_;
};

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_FILE_H_

#include "storage/copy.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <random>

#include "absl/strings/str_replace.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

absl::Status SyncPath(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const bool synced = descriptor >= 0 && fsync(descriptor) == 0;
  const int error = errno;
  close(descriptor);
  return synced ? absl::OkStatus() : absl::ErrnoToStatus(error, "cannot write " + path);
}

}  // namespace

Draft::Draft(const std::string& path)
    : path_(absl::StrCat(path, ".draft-", absl::Hex(std::random_device()()))) {}

Draft::~Draft() {
  for (const char* ending : {"", "-wal", "-shm", "-journal"}) unlink((path_ + ending).c_str());
}

absl::Status CopyPages(Connection& from, Connection& to, absl::FunctionRef<absl::Status()> go_on) {
  sqlite3_backup* backup = sqlite3_backup_init(to.handle(), "main", from.handle(), "main");
  if (backup == nullptr) return to.Error(sqlite3_errcode(to.handle()));
  absl::Status status;
  int code = SQLITE_OK;
  while (code == SQLITE_OK && (status = go_on()).ok()) code = sqlite3_backup_step(backup, 1024);
  sqlite3_backup_finish(backup);
  return code == SQLITE_DONE || !status.ok() ? status : to.Error(code);
}

absl::StatusOr<int64_t> WriteCopy(Connection& from, const std::string& from_path,
                                  const std::string& path, bool overwrite,
                                  absl::FunctionRef<absl::Status()> go_on) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (fs::exists(path + "-wal", error) || !CheckNotInUse(path).ok() || IsSqliteSideFile(path)) {
    return absl::FailedPreconditionError(
        path + " is a database in use, or a part of one, and will not be overwritten");
  }
  if (fs::exists(path, error) && !(overwrite && fs::is_regular_file(path, error))) {
    return absl::AlreadyExistsError(path + " exists (--overwrite replaces a file)");
  }
  const Draft draft(fs::absolute(path, error));
  // The copy is no more open to others than the original.
  struct stat original = {.st_mode = 0644};
  stat(from_path.c_str(), &original);
  if (close(open(draft.path().c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                 (original.st_mode & 0666) | 0600)) != 0) {
    return absl::FailedPreconditionError(
        absl::StrCat("cannot write ", path, ": its folder is missing or read-only"));
  }
  {
    ASSIGN_OR_RETURN(const auto to, Connection::Open(draft.path(), SQLITE_OPEN_READWRITE, path));
    RETURN_IF_ERROR(to->Script("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF"));
    RETURN_IF_ERROR(CopyPages(from, *to, go_on));
  }
  RETURN_IF_ERROR(SyncPath(draft.path()));
  if (rename(draft.path().c_str(), path.c_str()) != 0)
    return absl::ErrnoToStatus(errno, "cannot write " + path);
  RETURN_IF_ERROR(SyncPath(fs::path(draft.path()).parent_path()));
  return static_cast<int64_t>(fs::file_size(path, error));
}

absl::Status CarrySequences(Connection& from, Connection& to) {
  for (const absl::string_view table : {"blocks", "snapshots", "sources"}) {
    const auto known = from.Int("SELECT seq FROM sqlite_sequence WHERE name = ?", {table});
    if (!known.ok() && !absl::IsDataLoss(known.status())) return known.status();
    // If the counter is damaged, a random one is all but sure to be ahead of it.
    const int64_t last = known.ok() ? known->value_or(0) : -1;
    const int64_t next =
        last >= 0 && last < int64_t{1} << 60 ? last : (int64_t{1} << 40) + std::random_device()();
    RETURN_IF_ERROR(to.Run("DELETE FROM sqlite_sequence WHERE name = ?", {table}));
    RETURN_IF_ERROR(to.Run("INSERT INTO sqlite_sequence VALUES (?, ?)", {table, next}));
  }
  return absl::OkStatus();
}

}  // namespace roledb::storage

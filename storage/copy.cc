#include "storage/copy.h"

#include <sqlite3.h>
#include <sys/stat.h>

#include <filesystem>
#include <random>

#include "storage/draft.h"
#include "storage/status.h"

namespace roledb::storage {

absl::Status CopyPages(Connection& from, Connection& to, absl::FunctionRef<absl::Status()> go_on) {
  sqlite3_backup* backup = nullptr;
  RETURN_IF_ERROR(to.Call([&] {
    backup = sqlite3_backup_init(to.handle(), "main", from.handle(), "main");
    return backup == nullptr ? sqlite3_errcode(to.handle()) : SQLITE_OK;
  }));
  absl::Status status;
  int code = SQLITE_OK;
  while (code == SQLITE_OK && status.ok() && (status = go_on()).ok()) {
    status = to.Call([&] {
      code = sqlite3_backup_step(backup, 1024);
      return SQLITE_OK;
    });
  }
  // Only this gives the connection the cause of a step's error.
  status.Update(to.Call([&] {
    sqlite3_backup_finish(backup);
    return code == SQLITE_DONE ? SQLITE_OK : code;
  }));
  return status;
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
    return absl::AlreadyExistsError(path + Spelled(" exists ({overwrite=true} replaces a file)"));
  }
  // The copy is no more open to others than the original.
  struct stat original = {.st_mode = 0644};
  stat(from_path.c_str(), &original);
  const auto draft =
      Draft::Create(path, (original.st_mode & 0666) | 0600, Draft::Naming::kNamed, path);
  if (!draft.ok()) {
    return absl::FailedPreconditionError(
        absl::StrCat("cannot write ", path, ": its folder is missing or read-only"));
  }
  {
    ASSIGN_OR_RETURN(const auto to,
                     Connection::Open((*draft)->path(), SQLITE_OPEN_READWRITE, path));
    RETURN_IF_ERROR(to->Script("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF"));
    RETURN_IF_ERROR(CopyPages(from, *to, go_on));
  }
  RETURN_IF_ERROR((*draft)->Publish());
  return static_cast<int64_t>(fs::file_size(path, error));
}

absl::Status CarrySequences(Connection& from, Connection& to) {
  for (const absl::string_view table : {"alert_log", "blocks", "snapshots", "sources"}) {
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

#include "storage/file.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include <chrono>
#include <filesystem>
#include <thread>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_replace.h"
#include "storage/copy.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

namespace fs = std::filesystem;

// Only programs other than roledb can make us wait this way: our writers queue on the WriteLock.
constexpr int kBusyMilliseconds = 30'000;
constexpr int64_t kLogBytesKept = 16 << 20;

// Takes the place of the header in a file that RemoveIfUnused has unlinked, for any program that
// had just opened it. The file must not be emptied instead: SQLite would then delete the log by its
// name, which may be that of a new database by then.
constexpr absl::string_view kRemovedMark = "roledb: removed.";

bool MayWrite(const fs::path& path) {
  return faccessat(AT_FDCWD, path.c_str(), W_OK, AT_EACCESS) == 0;
}

int64_t SizeOrZero(const std::string& path) {
  std::error_code error;
  const auto size = fs::file_size(path, error);
  return error ? 0 : static_cast<int64_t>(size);
}

// Differs after any write to the database at `path`.
std::string Stamp(const std::string& path) {
  struct stat info = {};
  stat(path.c_str(), &info);
  return absl::StrCat(info.st_ino, " ", info.st_size, " ", info.st_mtim.tv_sec, " ",
                      info.st_mtim.tv_nsec, " ", SizeOrZero(path + "-wal"));
}

absl::Status NoDatabase(const std::string& path) {
  return absl::NotFoundError(absl::StrCat("no database at ", path, Spelled(" ({create=true})")));
}

}  // namespace

absl::StatusOr<std::unique_ptr<File>> File::Open(const Location& location, Access access,
                                                 Migrations migrations) {
  auto file = TryOpen(location, access, migrations);
  // Each round means that another program has made the file and taken it back.
  for (int round = 0; round < 10 && absl::IsAborted(file.status()); ++round)
    file = TryOpen(location, access, migrations);
  return file;
}

absl::StatusOr<std::unique_ptr<File>> File::TryOpen(const Location& location, Access access,
                                                    Migrations migrations) {
  std::unique_ptr<File> file(new File);
  file->location_ = location;
  // Readers ask for write access too, and then give it up: only such a connection can remove the
  // log when it is the last to close.
  int flags = SQLITE_OPEN_READWRITE | (access == Access::kCreate ? SQLITE_OPEN_CREATE : 0);
  std::string uri = absl::StrCat("file:/", location.path, "?vfs=memdb");
  if (!location.in_memory) {
    std::error_code error;
    const fs::path path = fs::weakly_canonical(fs::absolute(location.path, error), error);
    if (error) return absl::ErrnoToStatus(error.value(), "cannot open " + location.path);
    if (fs::is_directory(path, error)) {
      return absl::FailedPreconditionError(location.path + " is a folder, not a database");
    }
    const bool exists = fs::exists(path, error);
    if (!exists && access != Access::kCreate) return NoDatabase(location.path);
    file->location_.path = path;
    file->created_ = !exists;
    uri = "file:" + absl::StrReplaceAll(path.string(), {{"%", "%25"}, {"?", "%3f"}, {"#", "%23"}});
    if (exists && !(MayWrite(path) && MayWrite(path.parent_path()))) {
      if (access != Access::kRead && access != Access::kReadOnly) {
        return absl::PermissionDeniedError(
            absl::StrCat("cannot write to ", location.path, ": it or its folder is read-only"));
      }
      access = Access::kReadOnly;
      flags = SQLITE_OPEN_READONLY;
      // SQLite needs a log to take part in locking, and we cannot make one that its owner can use.
      if (SizeOrZero(path.string() + "-wal") == 0) {
        file->frozen_ = Stamp(path);
        uri += "?immutable=1";
      }
    }
  }
  ASSIGN_OR_RETURN(file->connection_,
                   Connection::Open(uri, flags, location.in_memory ? ":memory:" : location.path));
  const absl::Status prepared = file->Prepare(access, migrations);
  // The removal may be the cause of any error. Without one, we now hold a lock that prevents it.
  RETURN_IF_ERROR(file->CheckNotRemoved());
  RETURN_IF_ERROR(prepared);
  return file;
}

absl::Status File::CheckNotRemoved() {
  if (location_.in_memory) return absl::OkStatus();
  std::string header(kRemovedMark.size(), '\0');
  sqlite3_file* file = (original_ != nullptr ? *original_ : sql()).main_file();
  if (file->pMethods->xRead(file, header.data(), static_cast<int>(header.size()), 0) != SQLITE_OK ||
      header != kRemovedMark)
    return absl::OkStatus();
  // Closing must leave the log alone.
  sqlite3_db_config(sql().handle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  return absl::AbortedError(sql().name() + " was removed while it was opened (try again)");
}

absl::StatusOr<bool> File::HasRows() {
  bool found = false;
  RETURN_IF_ERROR(
      sql().Query("SELECT printf('SELECT 1 FROM \"%w\" LIMIT 1', name) FROM sqlite_master "
                  "WHERE type = 'table'",
                  {}, [&](const Row& query) -> absl::Status {
                    if (found) return absl::OkStatus();
                    ASSIGN_OR_RETURN(const std::optional<int64_t> row, sql().Int(query.Bytes(0)));
                    found = row.has_value();
                    return absl::OkStatus();
                  }));
  return found;
}

bool File::RemoveIfUnused() {
  if (!created_ || HasRows().value_or(true)) return false;
  // In this mode a write begins only if no other connection is open, and shuts out new ones.
  sqlite3_busy_timeout(sql().handle(), 0);
  int moved = 0;
  sqlite3_file_control(sql().handle(), "main", SQLITE_FCNTL_HAS_MOVED, &moved);
  const bool unused = moved == 0 &&
                      sql().Script("PRAGMA locking_mode = EXCLUSIVE; BEGIN IMMEDIATE").ok() &&
                      !HasRows().value_or(true);
  sql().Script("ROLLBACK").IgnoreError();
  if (!unused) {
    sqlite3_busy_timeout(sql().handle(), kBusyMilliseconds);
    // The lock ends with the next read.
    sql().Script("PRAGMA locking_mode = NORMAL; SELECT count(*) FROM sqlite_master").IgnoreError();
    return false;
  }
  // When we close, these names may belong to another program's new database.
  sqlite3_db_config(sql().handle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  for (const char* ending : {"-wal", "-shm", ""}) unlink((location_.path + ending).c_str());
  sqlite3_file* file = sql().main_file();
  file->pMethods->xWrite(file, kRemovedMark.data(), static_cast<int>(kRemovedMark.size()), 0);
  return true;
}

absl::Status File::Prepare(Access access, Migrations migrations) {
  sqlite3_busy_timeout(sql().handle(), kBusyMilliseconds);
  if (location_.in_memory) {
    sqlite3_int64 unlimited = INT64_MAX;
    sqlite3_file_control(sql().handle(), "main", SQLITE_FCNTL_SIZE_LIMIT, &unlimited);
  }
  ASSIGN_OR_RETURN(const int64_t version, ReadFormatVersion(sql(), migrations));
  if (version == 0 && access != Access::kCreate) return NoDatabase(sql().name());
  RETURN_IF_ERROR(sql().Script(absl::StrCat(
      "PRAGMA cache_size = -32768; PRAGMA cell_size_check = ON; PRAGMA secure_delete = OFF;"
      "PRAGMA temp_store = MEMORY; PRAGMA journal_size_limit = ",
      kLogBytesKept, "; PRAGMA synchronous = ", access == Access::kCache ? "NORMAL" : "FULL")));
  const bool outdated = version < std::ssize(migrations);
  const bool reader = access == Access::kRead || access == Access::kReadOnly;
  format_version_ = access == Access::kReadOnly ? version : std::ssize(migrations);
  if (outdated && access == Access::kReadOnly) return MigrateInCopy(migrations);
  if (!location_.in_memory && (!reader || outdated)) {
    if (version == 0) RETURN_IF_ERROR(sql().Script("PRAGMA page_size = 8192"));
    // SQLite does not wait here when two programs create the file at once.
    absl::Status status = sql().Script("PRAGMA journal_mode = WAL");
    for (int waited = 0; waited < kBusyMilliseconds && !status.ok() &&
                         sqlite3_errcode(sql().handle()) == SQLITE_BUSY;
         waited += 10) {
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
      status = sql().Script("PRAGMA journal_mode = WAL");
    }
    RETURN_IF_ERROR(status);
    // The first read opens the log, which the write lock needs.
    RETURN_IF_ERROR(sql().Script("SELECT count(*) FROM sqlite_master"));
    RETURN_IF_ERROR(CheckNotRemoved());
  }
  if (outdated) RETURN_IF_ERROR(Write({}, [&] { return Migrate(sql(), migrations); }));
  return reader ? sql().Script("PRAGMA query_only = ON") : absl::OkStatus();
}

absl::Status File::MigrateInCopy(Migrations migrations) {
  // A database without a name is in a temporary file, which SQLite deletes.
  ASSIGN_OR_RETURN(std::unique_ptr<Connection> copy,
                   Connection::Open("", SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, sql().name()));
  RETURN_IF_ERROR(Read([&]() -> absl::Status {
    ASSIGN_OR_RETURN(copied_at_, DataVersion());
    return CopyPages(sql(), *copy, [] { return absl::OkStatus(); });
  }));
  original_ = std::exchange(connection_, std::move(copy));
  RETURN_IF_ERROR(sql().Script("PRAGMA cache_size = -32768; PRAGMA cell_size_check = ON"));
  RETURN_IF_ERROR(
      Transaction([&] { return sql().Run("BEGIN"); }, [&] { return Migrate(sql(), migrations); }));
  return sql().Script("PRAGMA query_only = ON");
}

bool File::ChangedUnlocked() const { return frozen_ && *frozen_ != Stamp(location_.path); }

bool File::Stale() const {
  return ChangedUnlocked() ||
         (original_ != nullptr &&
          original_->Int("PRAGMA data_version").value_or(std::nullopt) != copied_at_);
}

absl::Status File::Read(Body body) {
  absl::Status status = Transaction([&] { return sql().Run("BEGIN"); }, body);
  if (original_ != nullptr || !ChangedUnlocked()) return status;
  return absl::AbortedError(
      absl::StrCat(sql().name(), " changed while it was read without write access (try again)"));
}

absl::Status File::Write(const KeepWaiting& keep_waiting, Body body) {
  held_log_bytes_ = 0;
  return WithTurn(keep_waiting, [&] {
    RETURN_IF_ERROR(Transaction([&] { return BeginWrite(keep_waiting); }, body));
    // Readers that overlap keep SQLite from ever starting the log again, so we wait for a gap,
    // though only each time that the log has doubled.
    const int64_t size = location_.in_memory ? 0 : SizeOrZero(location_.path + "-wal");
    if (size < log_bytes_tried_) log_bytes_tried_ = 0;
    if (size > 2 * std::max(kLogBytesKept, log_bytes_tried_) && EmptyLog().ok()) {
      held_log_bytes_ = log_bytes_tried_ = SizeOrZero(location_.path + "-wal");
    }
    return absl::OkStatus();
  });
}

// Our own writers have waited for the write lock by now, but another program's may hold SQLite's.
// SQLite's own wait for that could not be cancelled.
absl::Status File::BeginWrite(const KeepWaiting& keep_waiting) {
  constexpr int kPollMilliseconds = 10;
  sqlite3_busy_timeout(sql().handle(), kPollMilliseconds);
  const absl::Cleanup restore = [this] { sqlite3_busy_timeout(sql().handle(), kBusyMilliseconds); };
  for (int waited = 0;; waited += kPollMilliseconds) {
    absl::Status status = sql().Run("BEGIN IMMEDIATE");
    const bool is_busy = !status.ok() && (sqlite3_errcode(sql().handle()) & 0xff) == SQLITE_BUSY;
    if (!is_busy || waited >= kBusyMilliseconds) return status;
    if (keep_waiting) RETURN_IF_ERROR(keep_waiting());
  }
}

absl::Status File::Transaction(Body begin, Body body) {
  const absl::Cleanup roll_back = [this] {
    if (sqlite3_get_autocommit(sql().handle()) == 0) sql().Script("ROLLBACK").IgnoreError();
  };
  RETURN_IF_ERROR(begin());
  RETURN_IF_ERROR(body());
  return sql().Run("COMMIT");
}

bool File::InTransaction() const { return sqlite3_get_autocommit(connection_->handle()) == 0; }

bool File::InWrite() const {
  return sqlite3_txn_state(connection_->handle(), nullptr) == SQLITE_TXN_WRITE;
}

absl::Status File::WithTurn(const KeepWaiting& keep_waiting, Body body) {
  if (!location_.in_memory) RETURN_IF_ERROR(lock_.Acquire(location_.path + "-wal", keep_waiting));
  const absl::Cleanup release = [this] { lock_.Release(); };
  return body();
}

absl::Status File::Compact(const KeepWaiting& keep_waiting) {
  return WithTurn(keep_waiting, [&] {
    // Temporary data is otherwise small enough for memory, but this is a copy of the file.
    const absl::Cleanup restore = [this] {
      sql().Script("PRAGMA temp_store = MEMORY").IgnoreError();
    };
    RETURN_IF_ERROR(sql().Script("PRAGMA temp_store = FILE; VACUUM"));
    return EmptyLog();
  });
}

// A reader may be in the way; a later checkpoint then does it.
absl::Status File::EmptyLog() {
  sqlite3_busy_timeout(sql().handle(), 1000);
  absl::Status status = sql().Script("PRAGMA wal_checkpoint(TRUNCATE)");
  sqlite3_busy_timeout(sql().handle(), kBusyMilliseconds);
  return status;
}

absl::StatusOr<FileSizes> File::Sizes() {
  FileSizes sizes;
  RETURN_IF_ERROR(
      sql().Query("SELECT page_count * page_size, freelist_count * page_size "
                  "FROM pragma_page_count, pragma_freelist_count, pragma_page_size",
                  {}, [&](const Row& row) {
                    sizes.file = row.Int(0);
                    sizes.free = row.Int(1);
                    return absl::OkStatus();
                  }));
  sizes.available = INT64_MAX / 2;
  if (!location_.in_memory) {
    sizes.log = SizeOrZero(location_.path + "-wal");
    std::error_code error;
    const fs::space_info space = fs::space(location_.path, error);
    if (!error) sizes.available = static_cast<int64_t>(space.available);
  }
  return sizes;
}

absl::StatusOr<std::vector<std::string>> File::CheckIntegrity() {
  std::vector<std::string> problems;
  RETURN_IF_ERROR(sql().Query("PRAGMA integrity_check(10)", {}, [&](const Row& row) {
    if (row.Bytes(0) != "ok") problems.emplace_back(row.Bytes(0));
    return absl::OkStatus();
  }));
  return problems;
}

}  // namespace roledb::storage

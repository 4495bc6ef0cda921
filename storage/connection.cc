#include "storage/connection.h"

#include <sqlite3.h>

#include <system_error>
#include <tuple>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/cord.h"
#include "absl/strings/match.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

constexpr absl::string_view kDamageMark = "roledb/damage";

int BindValue(sqlite3_stmt* statement, int index, const Value& value) {
  // A null pointer would bind NULL in place of an empty string.
  const char* data = value.bytes.empty() ? "" : value.bytes.data();
  switch (value.type) {
    case Value::Type::kInteger:
      return sqlite3_bind_int64(statement, index, value.number);
    case Value::Type::kText:
      return sqlite3_bind_text64(statement, index, data, value.bytes.size(), nullptr, SQLITE_UTF8);
    case Value::Type::kBlob:
      return sqlite3_bind_blob64(statement, index, data, value.bytes.size(), nullptr);
    case Value::Type::kNull:
      break;
  }
  return sqlite3_bind_null(statement, index);
}

absl::Status IgnoreRow(const Row& /*row*/) { return absl::OkStatus(); }

}  // namespace

int64_t Row::Int(int column) const { return sqlite3_column_int64(statement_, column); }

std::optional<int64_t> Row::OptionalInt(int column) const {
  if (sqlite3_column_type(statement_, column) == SQLITE_NULL) return std::nullopt;
  return Int(column);
}

absl::string_view Row::Bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_, column));
  if (data == nullptr) return "";
  return {data, static_cast<size_t>(sqlite3_column_bytes(statement_, column))};
}

void Connection::Close::operator()(sqlite3* db) const { sqlite3_close_v2(db); }
void Connection::Close::operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }

absl::StatusOr<std::unique_ptr<Connection>> Connection::Open(const std::string& uri, int flags,
                                                             std::string name) {
  ReleaseInherited();
  std::unique_ptr<Connection> connection(
      new Connection(std::move(name), absl::EndsWith(uri, "?vfs=memdb")));
  RETURN_IF_ERROR(connection->Call([&] {
    sqlite3* db = nullptr;
    const int code =
        sqlite3_open_v2(uri.c_str(), &db, flags | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, nullptr);
    connection->db_.reset(db);
    return code;
  }));
  const char* path = sqlite3_db_filename(connection->handle(), "main");
  if (path == nullptr || path[0] == 0 || connection->in_memory_) return connection;
  // SQLite has taken no lock so far.
  connection->in_use_.emplace(path);
  RETURN_IF_ERROR(connection->CheckThatLocksWork(path));
  return connection;
}

// We have let go of our own inherited connections, but the program may have others to this file.
absl::Status Connection::CheckThatLocksWork(const std::string& path) {
  const MutexLock no_fork(fork_guard_);
  sqlite3_file* file = main_file();
  // If the lock is refused, SQLite has asked the kernel for it, and so has no stale notes.
  if (file->pMethods->xLock(file, SQLITE_LOCK_SHARED) != SQLITE_OK) return absl::OkStatus();
  const bool lost = LockWasLostInFork(path);
  file->pMethods->xUnlock(file, SQLITE_LOCK_NONE);
  if (!lost) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("cannot lock ", name_,
                   ", as this process was forked while an SQLite connection had it open (close "
                   "that connection before the fork, or start the process anew with spawn)"));
}

Connection::~Connection() {
  if (Inherited()) {
    // Closing it would roll back or checkpoint on the parent's behalf, so its memory is leaked.
    ReleaseInherited();
    for (auto& [sql, statement] : statements_) std::ignore = statement.release();
    std::ignore = db_.release();
    return;
  }
  const MutexLock no_fork(fork_guard_);
  statements_.clear();
  db_.reset();
}

// This goes beneath the pager, so nothing is read or written. It only makes SQLite forget the
// files.
void Connection::CloseInheritedFiles() {
  if (db_ == nullptr || !in_use_ || !MayCloseInherited(*in_use_)) return;
  sqlite3_file* log = nullptr;
  sqlite3_file_control(handle(), "main", SQLITE_FCNTL_JOURNAL_POINTER, static_cast<void*>(&log));
  for (sqlite3_file* file : {log, main_file()}) {
    if (file == nullptr || file->pMethods == nullptr) continue;
    if (file != log && file->pMethods->iVersion >= 2) file->pMethods->xShmUnmap(file, 0);
    file->pMethods->xClose(file);
  }
  in_use_.reset();
}

sqlite3_file* Connection::main_file() const {
  sqlite3_file* file = nullptr;
  sqlite3_file_control(handle(), "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file));
  return file;
}

absl::Status InheritedError(absl::string_view name) {
  return absl::FailedPreconditionError(absl::StrCat(
      name, " was opened before this process was forked (open it again in this process)"));
}

absl::Status Connection::Call(absl::FunctionRef<int()> call) {
  if (Inherited()) return InheritedError(name_);
  const MutexLock no_fork(fork_guard_);
  return Error(call());
}

absl::Status Connection::Script(const std::string& sql) {
  return Call([&] { return sqlite3_exec(handle(), sql.c_str(), nullptr, nullptr, nullptr); });
}

absl::Status Connection::Run(absl::string_view sql, Values values) {
  return Query(sql, values, IgnoreRow);
}

absl::Status Connection::Query(absl::string_view sql, Values values, RowVisitor visit) {
  return Execute(sql, {values.begin(), values.size()}, visit);
}

absl::StatusOr<std::optional<int64_t>> Connection::Int(absl::string_view sql, Values values) {
  std::optional<int64_t> result;
  RETURN_IF_ERROR(Query(sql, values, [&](const Row& row) {
    result = row.OptionalInt(0);
    return absl::OkStatus();
  }));
  return result;
}

absl::Status Connection::Execute(absl::string_view sql, std::span<const Value> values,
                                 RowVisitor visit) {
  if (Inherited()) return InheritedError(name_);
  const MutexLock no_fork(fork_guard_);
  auto& cached = statements_[sql];
  if (cached == nullptr) {
    sqlite3_stmt* prepared = nullptr;
    RETURN_IF_ERROR(Error(sqlite3_prepare_v3(handle(), sql.data(), static_cast<int>(sql.size()),
                                             SQLITE_PREPARE_PERSISTENT, &prepared, nullptr)));
    cached.reset(prepared);
  }
  sqlite3_stmt* statement = cached.get();
  const absl::Cleanup reset = [&] {
    if (!Inherited()) sqlite3_reset(statement);
  };
  int index = 0;
  for (const Value& value : values) {
    if (const int code = BindValue(statement, ++index, value); code != SQLITE_OK)
      return Error(code);
  }
  int code = SQLITE_OK;
  while ((code = sqlite3_step(statement)) == SQLITE_ROW) {
    // A visitor may reach the caller's own code, which may fork or wait for a thread that does.
    const MutexUnlock may_fork(fork_guard_);
    RETURN_IF_ERROR(visit(Row(statement)));
    if (Inherited()) return InheritedError(name_);
  }
  return code == SQLITE_DONE ? absl::OkStatus() : Error(code);
}

int Connection::RowsChanged() const { return sqlite3_changes(handle()); }

absl::Status Connection::Damaged(absl::string_view what) const {
  const std::string fact = absl::StrCat(name_, " is damaged: ", what);
  absl::Status damage =
      absl::DataLossError(fact + Spelled(" (run {repair=true}, or restore a backup)"));
  damage.SetPayload(kDamageMark, absl::Cord(fact));
  return damage;
}

std::string WithoutAdvice(const absl::Status& damage) {
  return std::string(damage.GetPayload(kDamageMark).value_or(absl::Cord(damage.message())));
}

absl::Status Connection::Error(int code) const {
  if (code == SQLITE_OK) return absl::OkStatus();
  const std::string detail = db_ != nullptr ? sqlite3_errmsg(handle()) : sqlite3_errstr(code);
  const int system = db_ != nullptr ? sqlite3_system_errno(handle()) : 0;
  const std::string cause = system != 0 ? std::generic_category().message(system) : detail;
  switch (code & 0xff) {
    case SQLITE_BUSY:
    case SQLITE_LOCKED:
    case SQLITE_PROTOCOL:
      return absl::UnavailableError(absl::StrCat(
          name_, ": another program has held the file for too long (close it and try again)"));
    case SQLITE_NOTADB:
      return absl::FailedPreconditionError(absl::StrCat(name_, " is not a roledb database"));
    // Our statements are valid and our rows consistent, so these mean that the file has changed.
    case SQLITE_ERROR:
    case SQLITE_CONSTRAINT:
    case SQLITE_MISMATCH:
    case SQLITE_CORRUPT:
      return Damaged(detail);
    case SQLITE_FULL:
      return absl::ResourceExhaustedError(
          absl::StrCat(name_, ": the disk is full (free some space and try again)"));
    case SQLITE_NOMEM:
      return absl::ResourceExhaustedError(absl::StrCat(name_, ": out of memory"));
    case SQLITE_READONLY:
    case SQLITE_PERM:
      return absl::PermissionDeniedError(absl::StrCat("cannot write to ", name_, ": ", detail));
    case SQLITE_CANTOPEN:
      return absl::FailedPreconditionError(absl::StrCat("cannot open ", name_, ": ", cause));
    case SQLITE_IOERR:
      return absl::UnavailableError(absl::StrCat(name_, ": reading or writing failed: ", cause));
    default:
      return absl::InternalError(absl::StrCat(name_, ": ", detail));
  }
}

BulkInsert::BulkInsert(Connection& connection, absl::string_view head, size_t columns,
                       absl::string_view tail)
    : connection_(connection), columns_(columns) {
  std::string row = "(?";
  for (size_t i = 1; i < columns; ++i) row += ",?";
  row += ")";
  one_row_ = absl::StrCat(head, " ", row, " ", tail);
  many_rows_ = absl::StrCat(head, " ", row);
  for (size_t i = 1; i < kRows; ++i) absl::StrAppend(&many_rows_, ",", row);
  absl::StrAppend(&many_rows_, " ", tail);
}

absl::Status BulkInsert::Add(Values row) {
  for (Value value : row) {
    if (!value.bytes.empty()) {
      copies_.resize(kRows * columns_);
      value.bytes = copies_[values_.size()].assign(value.bytes.data(), value.bytes.size());
    }
    values_.push_back(value);
  }
  if (values_.size() < kRows * columns_) return absl::OkStatus();
  RETURN_IF_ERROR(connection_.Execute(many_rows_, values_, IgnoreRow));
  values_.clear();
  return absl::OkStatus();
}

absl::Status BulkInsert::Finish() {
  for (size_t i = 0; i < values_.size(); i += columns_) {
    RETURN_IF_ERROR(connection_.Execute(one_row_, {&values_[i], columns_}, IgnoreRow));
  }
  values_.clear();
  return absl::OkStatus();
}

}  // namespace roledb::storage

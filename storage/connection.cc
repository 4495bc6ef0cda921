#include "storage/connection.h"

#include <sqlite3.h>

#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/cord.h"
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
  std::unique_ptr<Connection> connection(new Connection);
  connection->name_ = std::move(name);
  sqlite3* db = nullptr;
  const int code =
      sqlite3_open_v2(uri.c_str(), &db, flags | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, nullptr);
  connection->db_.reset(db);
  if (code != SQLITE_OK) return connection->Error(code);
  // SQLite takes no lock before the first statement.
  if (const char* path = sqlite3_db_filename(db, "main"); path != nullptr && path[0] != 0)
    connection->in_use_.emplace(path);
  return connection;
}

absl::Status Connection::Script(const std::string& sql) {
  return Error(sqlite3_exec(handle(), sql.c_str(), nullptr, nullptr, nullptr));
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
  auto& cached = statements_[sql];
  if (cached == nullptr) {
    sqlite3_stmt* prepared = nullptr;
    RETURN_IF_ERROR(Error(sqlite3_prepare_v3(handle(), sql.data(), static_cast<int>(sql.size()),
                                             SQLITE_PREPARE_PERSISTENT, &prepared, nullptr)));
    cached.reset(prepared);
  }
  sqlite3_stmt* statement = cached.get();
  const absl::Cleanup reset = [statement] { sqlite3_reset(statement); };
  int index = 0;
  for (const Value& value : values) {
    if (const int code = BindValue(statement, ++index, value); code != SQLITE_OK)
      return Error(code);
  }
  int code = SQLITE_OK;
  while ((code = sqlite3_step(statement)) == SQLITE_ROW) RETURN_IF_ERROR(visit(Row(statement)));
  return code == SQLITE_DONE ? absl::OkStatus() : Error(code);
}

int Connection::RowsChanged() const { return sqlite3_changes(handle()); }

absl::Status Connection::Damaged(absl::string_view what) const {
  const std::string fact = absl::StrCat(name_, " is damaged: ", what);
  absl::Status damage =
      absl::DataLossError(fact + " (run `roledb verify --repair`, or restore a backup)");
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

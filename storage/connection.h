// One SQLite connection with cached statements, used by one thread at a time.
#ifndef ROLEDB_STORAGE_CONNECTION_H_
#define ROLEDB_STORAGE_CONNECTION_H_

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "storage/descriptor.h"
#include "storage/forks.h"

struct sqlite3;
struct sqlite3_file;
struct sqlite3_stmt;

namespace roledb::storage {

struct Blob {
  absl::string_view bytes;
};

// A statement parameter. It borrows text and blobs.
struct Value {
  enum class Type { kNull, kInteger, kText, kBlob };

  // NOLINTBEGIN(google-explicit-constructor): parameters are written as brace lists.
  Value(std::optional<int64_t> v) : type(v ? Type::kInteger : Type::kNull), number(v.value_or(0)) {}
  template <typename T, typename = std::enable_if_t<std::is_integral_v<T>>>
  Value(T v) : type(Type::kInteger), number(static_cast<int64_t>(v)) {}
  Value(absl::string_view v) : type(Type::kText), bytes(v) {}
  Value(const std::string& v) : type(Type::kText), bytes(v) {}
  Value(Blob v) : type(Type::kBlob), bytes(v.bytes) {}
  // NOLINTEND(google-explicit-constructor)

  Type type;
  int64_t number = 0;
  absl::string_view bytes;
};

using Values = std::initializer_list<Value>;

// The current row of a query. Views into it end with the callback that received it.
class Row {
 public:
  explicit Row(sqlite3_stmt* statement) : statement_(statement) {}
  int64_t Int(int column) const;
  std::optional<int64_t> OptionalInt(int column) const;
  absl::string_view Bytes(int column) const;

 private:
  sqlite3_stmt* statement_;
};

template <typename T>
using Visitor = absl::FunctionRef<absl::Status(const T&)>;
using RowVisitor = Visitor<Row>;

class Connection {
 public:
  // `uri` and `flags` go to sqlite3_open_v2; `name` is the file's name in messages.
  static absl::StatusOr<std::unique_ptr<Connection>> Open(const std::string& uri, int flags,
                                                          std::string name);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  // Runs several statements that have no parameters.
  absl::Status Script(const std::string& sql);
  absl::Status Run(absl::string_view sql, Values values = {});
  // `visit` may run other statements, but not this one.
  absl::Status Query(absl::string_view sql, Values values, RowVisitor visit);
  // The first column of the last row; nothing if there is no row or it holds NULL.
  absl::StatusOr<std::optional<int64_t>> Int(absl::string_view sql, Values values = {});

  // For any other use of SQLite that may allocate, lock or write; see forks.h. `call` returns a
  // result code of SQLite.
  absl::Status Call(absl::FunctionRef<int()> call);

  // By the last statement.
  int RowsChanged() const;

  // The error for contents that contradict their checksum or each other.
  absl::Status Damaged(absl::string_view what) const;
  absl::Status Error(int code) const;

  const std::string& name() const { return name_; }
  sqlite3* handle() const { return db_.get(); }
  // SQLite's own object for the main file.
  sqlite3_file* main_file() const;

 private:
  friend class BulkInsert;
  struct Close {
    void operator()(sqlite3* db) const;
    void operator()(sqlite3_stmt* statement) const;
  };

  Connection(std::string name, bool in_memory) : name_(std::move(name)), in_memory_(in_memory) {}
  // A database in memory is the child's own copy, and may still be used.
  bool Inherited() const { return !in_memory_ && fork_guard_.inherited(); }
  void CloseInheritedFiles();
  absl::Status CheckThatLocksWork(const std::string& path);
  absl::Status Execute(absl::string_view sql, std::span<const Value> values, RowVisitor visit);

  std::string name_;
  bool in_memory_;
  std::optional<DatabaseInUse> in_use_;  // Outlasts db_, and so its locks.
  std::unique_ptr<sqlite3, Close> db_;
  absl::flat_hash_map<std::string, std::unique_ptr<sqlite3_stmt, Close>> statements_;
  // Held inside SQLite. The program may share its SQLite with us, so the files are closed later.
  ForkGuard fork_guard_{[this] { CloseInheritedFiles(); }, ForkGuard::When::kLater};
};

// The error for a handle that was opened before its process was forked.
absl::Status InheritedError(absl::string_view name);

// The message of a Connection::Damaged, for when a repair has been tried.
std::string WithoutAdvice(const absl::Status& damage);

// Inserts many rows a statement, which keeps SQLite's cursor open between them.
class BulkInsert {
 public:
  // The statement is `head`, the rows, then `tail`.
  BulkInsert(Connection& connection, absl::string_view head, size_t columns,
             absl::string_view tail = "");
  // Copies the text and blobs of `row`.
  absl::Status Add(Values row);
  absl::Status Finish();

 private:
  static constexpr size_t kRows = 64;

  Connection& connection_;
  size_t columns_;
  std::string one_row_;
  std::string many_rows_;
  std::vector<Value> values_;
  std::vector<std::string> copies_;
};

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_CONNECTION_H_

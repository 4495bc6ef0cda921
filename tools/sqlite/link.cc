#include "tools/sqlite/link.h"

#include <chrono>
#include <thread>
#include <vector>

#include "absl/strings/str_replace.h"
#include "tools/shell/spelling.h"

namespace roledb::sqlite {
namespace {

// Each with its file, the main one first.
using Schemas = std::vector<std::pair<std::string, std::string>>;

Schemas ListSchemas(sqlite3* host) {
  Schemas schemas;
  const auto take = [](void* list, int, char** values, char**) {
    if (values[2] != nullptr && *values[2] != 0)
      static_cast<Schemas*>(list)->emplace_back(values[1], values[2]);
    return 0;
  };
  sqlite3_exec(host, "PRAGMA database_list", take, &schemas, nullptr);
  return schemas;
}

// By a table that every format has. Database::Open has the last word.
bool IsOurs(sqlite3* host, const std::string& schema) {
  const std::string query = absl::StrCat(
      "SELECT 1 FROM \"", absl::StrReplaceAll(schema, {{"\"", "\"\""}}), "\".block_cells LIMIT 0");
  return sqlite3_exec(host, query.c_str(), nullptr, nullptr, nullptr) == SQLITE_OK;
}

}  // namespace

absl::StatusOr<Database*> Link::Open() {
  if (database_ != nullptr) {
    const char* path = sqlite3_db_filename(host_, schema_.c_str());
    if (path != nullptr && path == database_->path()) return database_.get();
    database_.reset();
  }
  for (const auto& [schema, path] : ListSchemas(host_)) {
    // Asking the host keeps us from waiting for a file of its own that it has locked.
    if (!IsOurs(host_, schema)) continue;
    ASSIGN_OR_RETURN(database_, Database::Open(path, {.read_only = true}));
    schema_ = schema;
    return database_.get();
  }
  return absl::FailedPreconditionError(
      "this connection has no roledb database (open one, or ATTACH it)");
}

CallOptions Link::Options() const {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds kPause(50);
  CallOptions options;
  // A statement that starts after an interrupt fails, which is the one way to see it in
  // SQLite 3.40.
  options.cancelled = [host = host_, thread = std::this_thread::get_id(),
                       next = Clock::now() + kPause, kPause]() mutable {
    if (std::this_thread::get_id() != thread || Clock::now() < next) return false;
    next = Clock::now() + kPause;
    return sqlite3_exec(host, "SELECT 1", nullptr, nullptr, nullptr) == SQLITE_INTERRUPT;
  };
  return options;
}

std::string SpellForSql(const Mention& mention) {
  if (mention.name == "depth")
    return absl::StrCat("the depth argument", mention.value.empty() ? "" : " ", mention.value);
  if (mention.name == "memory_bytes" || mention.name == "time_limit_seconds") return "the limit";
  // SQL only reads, so all other advice is for the tool.
  return shell::SpellAsOption(mention);
}

std::string ErrorText(absl::string_view function, const absl::Status& status) {
  return absl::StrCat(function, ": ", status.message());
}

std::optional<std::string> TextOf(sqlite3_value* value) {
  const auto* text = reinterpret_cast<const char*>(sqlite3_value_text(value));
  if (text == nullptr) return std::nullopt;
  return std::string(text, sqlite3_value_bytes(value));
}

absl::StatusOr<v1::Depth> DepthOf(sqlite3_value* value) {
  v1::Depth depth;
  if (value == nullptr || sqlite3_value_type(value) == SQLITE_NULL) return depth;
  const int64_t level = sqlite3_value_int64(value);
  if (sqlite3_value_type(value) == SQLITE_INTEGER && level >= 0 && level <= UINT32_MAX) {
    depth.set_level(level);
  } else if (TextOf(value) == "auto") {
    depth.set_automatic(true);
  } else {
    return absl::InvalidArgumentError("the depth must be a level, 'auto' or NULL");
  }
  return depth;
}

}  // namespace roledb::sqlite

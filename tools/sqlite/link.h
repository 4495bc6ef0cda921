// Joins one connection of the host to the roledb file that it has open.
#ifndef ROLEDB_TOOLS_SQLITE_LINK_H_
#define ROLEDB_TOOLS_SQLITE_LINK_H_

#include <memory>
#include <optional>
#include <string>

#include "engine/base/status.h"
#include "engine/database.h"
#include "tools/sqlite/host.h"

namespace roledb::sqlite {

class Link {
 public:
  explicit Link(sqlite3* host) : host_(host) {}

  // The connection's main database if that is roledb's, or else the first attached one that is. It
  // is read through a connection of its own, so the host's locks and transactions stay as they are.
  absl::StatusOr<Database*> Open();
  // For one call, on the host's thread. The host's interrupt cancels it.
  CallOptions Options() const;

 private:
  sqlite3* host_;
  std::unique_ptr<Database> database_;
  std::string schema_;
};

// A Spelling for messages.
std::string SpellForSql(const Mention& mention);
// The message, with the function's name.
std::string ErrorText(absl::string_view function, const absl::Status& status);

// A node's id, from text or a number. Nothing for NULL.
std::optional<std::string> TextOf(sqlite3_value* value);
// From a level or 'auto'. NULL is the database's own.
absl::StatusOr<v1::Depth> DepthOf(sqlite3_value* value);

}  // namespace roledb::sqlite

#endif  // ROLEDB_TOOLS_SQLITE_LINK_H_

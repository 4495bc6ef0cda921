// The tables of a roledb file and the steps between its format versions (docs/file-format.md).
#ifndef ROLEDB_STORAGE_SCHEMA_H_
#define ROLEDB_STORAGE_SCHEMA_H_

#include <cstdint>
#include <span>

#include "storage/connection.h"

namespace roledb::storage {

inline constexpr int64_t kApplicationId = 0x526f6c65;  // "Role"

struct Migration {
  const char* script = "";
  // What SQL cannot do. It runs after the script.
  absl::Status (*finish)(Connection&) = nullptr;
};

// Step i takes a file from format version i to i + 1; version 0 is an empty file. A released step
// never changes: append another.
using Migrations = std::span<const Migration>;
// The scripts of the steps. The engine lists them, as only it can finish some.
extern const char* const kVersion1;
extern const char* const kVersion2;
extern const char* const kVersion3;

// Makes or drops the indexes by which a window finds what expires. They slow every commit, so a
// database without a window has none.
absl::Status IndexByTime(Connection& connection, bool wanted);
// Drops the largest of those, until the next IndexByTime of the same transaction.
absl::Status DropEdgesByTime(Connection& connection);

// The schema has no checksum, and SQLite takes an unknown type for a numeric one. An id of digits
// would then be looked up as a number, and missed. DATA_LOSS if a key of text has lost its type.
absl::Status CheckTextKeys(Connection& connection);

// The file's version. Fails for a file of another program or of a version past `migrations`.
absl::StatusOr<int64_t> ReadFormatVersion(Connection& connection, Migrations migrations);

// Runs the steps that the file lacks, inside the caller's write transaction.
absl::Status Migrate(Connection& connection, Migrations migrations);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_SCHEMA_H_

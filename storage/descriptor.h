// The only way to open a file whose name comes from outside.
//
// Closing any descriptor of a file drops all of the process's POSIX locks on it. If those were
// SQLite's, another process takes the database for unused and deletes its log, and the commits that
// we go on to make are lost. So a database that this process has open, and its -wal, -shm and
// -journal, are opened by nothing else here, under any name or link.
//
// Everything in this file is thread-safe.
#ifndef ROLEDB_STORAGE_DESCRIPTOR_H_
#define ROLEDB_STORAGE_DESCRIPTOR_H_

#include <sys/types.h>

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace roledb::storage {

// Protects the database at `path` and its side files for as long as the object lasts.
class DatabaseInUse {
 public:
  explicit DatabaseInUse(std::string path);
  DatabaseInUse(const DatabaseInUse&) = delete;
  DatabaseInUse& operator=(const DatabaseInUse&) = delete;
  ~DatabaseInUse();

  bool Owns(dev_t device, ino_t inode) const;

 private:
  std::string path_;
  // The file keeps its locks if it is renamed.
  dev_t device_ = 0;
  ino_t inode_ = 0;
};

// An open file that is not protected.
class Descriptor {
 public:
  // As open(2). FAILED_PRECONDITION for a protected file. A `name` stands for `path` in errors.
  static absl::StatusOr<Descriptor> Open(const std::string& path, int flags, mode_t mode = 0666,
                                         const std::string& name = "");
  // The same for a copy of a descriptor that the process was given, such as standard input.
  static absl::StatusOr<Descriptor> Duplicate(int number, const std::string& name);

  Descriptor() = default;
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  // If the file has become protected meanwhile, it stays open until that ends.
  ~Descriptor();

  // -1 if there is no file.
  int number() const { return number_; }

 private:
  explicit Descriptor(int number) : number_(number) {}

  int number_ = -1;
};

// Up to `limit` bytes of a file, from `offset` on.
absl::StatusOr<std::string> ReadFile(const std::string& path, size_t limit = SIZE_MAX,
                                     int64_t offset = 0);

struct OpenInode {
  int descriptor = -1;
  dev_t device = 0;
  ino_t inode = 0;
};
// Every descriptor of the process, or nothing if they cannot be listed.
std::optional<std::vector<OpenInode>> ListOpenInodes();

// For a name that a library will open: FAILED_PRECONDITION if it is protected.
absl::Status CheckNotInUse(const std::string& path);

// Whether `path` is the -wal, -shm or -journal of any SQLite database, whether or not it exists.
bool IsSqliteSideFile(const std::string& path);
// Whether it is that, or such a database itself.
bool IsSqliteFile(const std::string& path);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_DESCRIPTOR_H_

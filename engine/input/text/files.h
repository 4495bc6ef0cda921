// How input reaches files. It opens none by itself, because a name from outside may be that of a
// database, and only the layers above know which ones are in use.
#ifndef ROLEDB_ENGINE_INPUT_TEXT_FILES_H_
#define ROLEDB_ENGINE_INPUT_TEXT_FILES_H_

#include <memory>
#include <string>

#include "engine/base/status.h"

namespace roledb {

// Open for reading for as long as the object lasts.
class OpenFile {
 public:
  virtual ~OpenFile() = default;
  virtual int descriptor() const = 0;
};

// Thread-safe.
class Files {
 public:
  virtual ~Files() = default;

  // "-" is standard input. It does not wait for the writer of a named pipe.
  virtual absl::StatusOr<std::unique_ptr<OpenFile>> Open(const std::string& path) const = 0;
  // Up to `limit` bytes, from `offset` on.
  virtual absl::StatusOr<std::string> ReadPart(const std::string& path, int64_t offset,
                                               size_t limit) const = 0;
  // Whether the file is any program's database, or a part of one.
  virtual bool IsDatabase(const std::string& path) const = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_FILES_H_

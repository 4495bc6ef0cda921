#include "engine/session/guarded_files.h"

#include <fcntl.h>
#include <unistd.h>

#include "storage/descriptor.h"

namespace roledb {
namespace {

class GuardedFile : public OpenFile {
 public:
  explicit GuardedFile(storage::Descriptor file) : file_(std::move(file)) {}
  int descriptor() const override { return file_.number(); }

 private:
  storage::Descriptor file_;
};

class DescriptorFiles : public Files {
 public:
  absl::StatusOr<std::unique_ptr<OpenFile>> Open(const std::string& path) const override {
    // Without O_NONBLOCK, opening a named pipe would wait for its writer and miss a cancellation.
    ASSIGN_OR_RETURN(storage::Descriptor file,
                     path == "-" ? storage::Descriptor::Duplicate(STDIN_FILENO, "stdin")
                                 : storage::Descriptor::Open(path, O_RDONLY | O_NONBLOCK));
    return std::make_unique<GuardedFile>(std::move(file));
  }

  absl::StatusOr<std::string> ReadPart(const std::string& path, int64_t offset,
                                       size_t limit) const override {
    return storage::ReadFile(path, limit, offset);
  }

  bool IsDatabase(const std::string& path) const override { return storage::IsSqliteFile(path); }
};

}  // namespace

const Files& GuardedFiles() {
  static const Files& files = *new DescriptorFiles;
  return files;
}

}  // namespace roledb

// A file that is written beside its target, so that the target appears whole or not at all.
#ifndef ROLEDB_STORAGE_DRAFT_H_
#define ROLEDB_STORAGE_DRAFT_H_

#include <cstdint>
#include <memory>
#include <string>

#include "storage/descriptor.h"

namespace roledb::storage {

// A draft that is not published is removed with the object. If its process is killed, a nameless
// one vanishes by itself, and a named one is removed by the next draft for the same target.
class Draft {
 public:
  enum class Naming : uint8_t {
    kNameless,  // Where the file system allows that.
    kNamed,     // For SQLite, which opens files by name. Its side files are removed too.
  };

  // `name` stands for `target` in errors.
  static absl::StatusOr<std::unique_ptr<Draft>> Create(const std::string& target, mode_t mode,
                                                       Naming naming, const std::string& name);
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft();

  int descriptor() const { return file_.number(); }
  // Empty while it has no name.
  const std::string& path() const { return path_; }

  // Syncs the file, and puts it in the target's place.
  absl::Status Publish();

 private:
  Draft(std::string target, std::string name)
      : target_(std::move(target)), name_(std::move(name)) {}

  absl::Status OpenNamed(mode_t mode);

  std::string target_;
  std::string name_;
  std::string path_;
  Descriptor file_;
};

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_DRAFT_H_

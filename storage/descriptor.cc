#include "storage/descriptor.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "storage/forks.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

constexpr std::array kSideEndings = {"-wal", "-shm", "-journal"};

struct Registry {
  ForkGuard mutex;
  std::vector<const DatabaseInUse*> databases ABSL_GUARDED_BY(mutex);
  // Descriptors of protected files, which cannot be closed yet.
  std::vector<int> parked ABSL_GUARDED_BY(mutex);

  bool Protects(const struct stat& file) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex) {
    return S_ISREG(file.st_mode) &&
           std::any_of(databases.begin(), databases.end(), [&](const DatabaseInUse* database) {
             return database->Owns(file.st_dev, file.st_ino);
           });
  }

  bool CloseUnlessProtected(int number) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex) {
    if (struct stat file = {}; fstat(number, &file) == 0 && Protects(file)) return false;
    close(number);
    return true;
  }
};

// Never destroyed, as a database may be closed during the process's exit.
Registry& TheRegistry() {
  static Registry& registry = *new Registry;
  return registry;
}

absl::Status CheckUnprotected(const struct stat& file, const std::string& name) {
  Registry& registry = TheRegistry();
  const MutexLock lock(registry.mutex);
  if (!registry.Protects(file)) return absl::OkStatus();
  return absl::FailedPreconditionError(
      name + " is a database in use, or a part of one, so it cannot be an input or an output");
}

absl::Status CheckDescriptor(int number, const std::string& name) {
  struct stat file = {};
  return fstat(number, &file) == 0 ? CheckUnprotected(file, name) : absl::OkStatus();
}

bool IsSqliteMainFile(const std::string& path) {
  constexpr absl::string_view kHeader("SQLite format 3\0", 16);
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) return false;
  // One with a -shm is not opened, as the program that embeds us may hold locks on it.
  return !CheckNotInUse(path).ok() || std::filesystem::exists(path + "-shm", error) ||
         ReadFile(path, kHeader.size()).value_or("") == kHeader;
}

// Also follows links to a file that does not exist yet.
std::string FollowLinks(const std::string& name) {
  constexpr int kMostLinks = 40;
  std::filesystem::path path = name;
  std::error_code error;
  for (int links = 0; links < kMostLinks && std::filesystem::is_symlink(path, error); ++links)
    path = path.parent_path() / std::filesystem::read_symlink(path, error);
  return path;
}

}  // namespace

DatabaseInUse::DatabaseInUse(std::string path) : path_(std::move(path)) {
  if (struct stat file = {}; stat(path_.c_str(), &file) == 0) {
    device_ = file.st_dev;
    inode_ = file.st_ino;
  }
  Registry& registry = TheRegistry();
  const MutexLock lock(registry.mutex);
  registry.databases.push_back(this);
}

DatabaseInUse::~DatabaseInUse() {
  Registry& registry = TheRegistry();
  const MutexLock lock(registry.mutex);
  std::erase(registry.databases, this);
  for (const int number : std::exchange(registry.parked, {})) {
    if (!registry.CloseUnlessProtected(number)) registry.parked.push_back(number);
  }
}

// Side files come and go, so they are looked up each time.
bool DatabaseInUse::Owns(dev_t device, ino_t inode) const {
  return (device == device_ && inode == inode_) ||
         std::any_of(kSideEndings.begin(), kSideEndings.end(), [&](const char* ending) {
           struct stat side = {};
           return stat((path_ + ending).c_str(), &side) == 0 && side.st_dev == device &&
                  side.st_ino == inode;
         });
}

absl::StatusOr<Descriptor> Descriptor::Open(const std::string& path, int flags, mode_t mode,
                                            const std::string& name) {
  const auto failure = [&] {
    const int error = errno;
    const bool reads = (flags & O_ACCMODE) == O_RDONLY;
    return absl::ErrnoToStatus(
        error, (reads ? "cannot read " : "cannot write ") + (name.empty() ? path : name));
  };
  RETURN_IF_ERROR(CheckNotInUse(path));
  Descriptor opened(open(path.c_str(), (flags & ~O_TRUNC) | O_CLOEXEC, mode));
  struct stat file = {};
  if (opened.number_ < 0 || fstat(opened.number_, &file) != 0) return failure();
  // The name may have been given to another file since it was checked.
  RETURN_IF_ERROR(CheckUnprotected(file, path));
  if ((flags & O_TRUNC) != 0 && S_ISREG(file.st_mode) && ftruncate(opened.number_, 0) != 0)
    return failure();
  return opened;
}

absl::StatusOr<Descriptor> Descriptor::Duplicate(int number, const std::string& name) {
  RETURN_IF_ERROR(CheckDescriptor(number, name));
  Descriptor copy(fcntl(number, F_DUPFD_CLOEXEC, 0));
  if (const int error = errno; copy.number_ < 0)
    return absl::ErrnoToStatus(error, "cannot use " + name);
  return copy;
}

Descriptor::~Descriptor() {
  if (number_ < 0) return;
  Registry& registry = TheRegistry();
  const MutexLock lock(registry.mutex);
  if (!registry.CloseUnlessProtected(number_)) registry.parked.push_back(number_);
}

absl::StatusOr<std::string> ReadFile(const std::string& path, size_t limit, int64_t offset) {
  ASSIGN_OR_RETURN(const Descriptor file, Descriptor::Open(path, O_RDONLY));
  if (offset > 0 && lseek(file.number(), offset, SEEK_SET) < 0)
    return absl::ErrnoToStatus(errno, "cannot read " + path);
  std::string bytes;
  for (ssize_t size = 1; size != 0 && bytes.size() < limit;) {
    const size_t before = bytes.size();
    bytes.resize(before + std::min<size_t>(limit - before, 64 << 10));
    size = read(file.number(), &bytes[before], bytes.size() - before);
    if (size < 0 && errno != EINTR) return absl::ErrnoToStatus(errno, "cannot read " + path);
    bytes.resize(before + std::max<ssize_t>(size, 0));
  }
  return bytes;
}

std::optional<std::vector<OpenInode>> ListOpenInodes() {
  std::vector<OpenInode> all;
  std::error_code error;
  for (std::filesystem::directory_iterator entry("/proc/self/fd", error), end;
       !error && entry != end; entry.increment(error)) {
    struct stat file = {};
    if (int number = 0;
        absl::SimpleAtoi(entry->path().filename().string(), &number) && fstat(number, &file) == 0)
      all.push_back({number, file.st_dev, file.st_ino});
  }
  return error ? std::nullopt : std::optional(std::move(all));
}

absl::Status CheckNotInUse(const std::string& path) {
  struct stat file = {};
  return stat(path.c_str(), &file) == 0 ? CheckUnprotected(file, path) : absl::OkStatus();
}

bool IsSqliteSideFile(const std::string& path) {
  const std::string target = FollowLinks(path);
  return std::any_of(kSideEndings.begin(), kSideEndings.end(), [&](const char* ending) {
    absl::string_view main = target;
    return absl::ConsumeSuffix(&main, ending) && IsSqliteMainFile(std::string(main));
  });
}

bool IsSqliteFile(const std::string& path) {
  return IsSqliteSideFile(path) || IsSqliteMainFile(FollowLinks(path));
}

}  // namespace roledb::storage

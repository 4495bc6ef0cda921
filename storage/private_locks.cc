#include "storage/private_locks.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdarg>
#include <map>
#include <optional>
#include <set>

#include "storage/descriptor.h"
#include "storage/forks.h"

namespace roledb::storage {
namespace {

using Inode = std::pair<dev_t, ino_t>;

// SQLite counts on all its descriptors of a file having the same locks, so they are one and the
// same.
class SharedDescriptors {
 public:
  static SharedDescriptors& Get() {
    static SharedDescriptors& all = *new SharedDescriptors;
    return all;
  }

  int Open(const char* path, int flags, int mode) {
    const MutexLock lock(mutex_);
    struct stat info = {};
    if ((flags & O_EXCL) == 0 && stat(path, &info) == 0) {
      for (auto& [descriptor, file] : files_) {
        if (file.inode != Inode(info.st_dev, info.st_ino) || file.access != (flags & O_ACCMODE))
          continue;
        ++file.users;
        return descriptor;
      }
    }
    const int descriptor = open(path, flags, mode);
    if (descriptor >= 0 && fstat(descriptor, &info) == 0 && S_ISREG(info.st_mode))
      files_[descriptor] = {{info.st_dev, info.st_ino}, flags & O_ACCMODE};
    return descriptor;
  }

  int Close(int descriptor) {
    const MutexLock lock(mutex_);
    const auto found = files_.find(descriptor);
    if (found == files_.end()) return close(descriptor);
    if (--found->second.users > 0) return 0;
    struct flock everything = {.l_type = F_UNLCK, .l_whence = SEEK_SET};
    fcntl(descriptor, F_OFD_SETLK, &everything);
    const std::optional<std::set<Inode>> needed = OpenElsewhere();
    if (!needed) return 0;
    std::erase_if(files_, [&](const auto& entry) {
      const bool unused = entry.second.users == 0 && !needed->contains(entry.second.inode);
      if (unused) close(entry.first);
      return unused;
    });
    return 0;
  }

 private:
  struct File {
    Inode inode;
    int access = 0;
    int users = 1;
  };

  // Nothing if that cannot be told.
  std::optional<std::set<Inode>> OpenElsewhere() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const std::optional<std::vector<OpenInode>> all = ListOpenInodes();
    if (!all) return std::nullopt;
    std::set<Inode> inodes;
    for (const OpenInode& open : *all) {
      if (!files_.contains(open.descriptor)) inodes.emplace(open.device, open.inode);
    }
    return inodes;
  }

  // The child of a fork shares its parent's descriptions, and so must close them without unlocking.
  // SQLite then lets go of the same numbers, which fails harmlessly.
  void CloseInherited() {
    const MutexLock lock(mutex_);
    for (const auto& [descriptor, file] : std::exchange(files_, {})) close(descriptor);
  }

  // It is taken only inside SQLite, so no thread holds it during a fork.
  Mutex mutex_;
  std::map<int, File> files_ ABSL_GUARDED_BY(mutex_);  // By descriptor.
  ForkGuard fork_guard_{[this] { CloseInherited(); }};
};

int OpenShared(const char* path, int flags, int mode) {
  return SharedDescriptors::Get().Open(path, flags, mode);
}

int CloseShared(int descriptor) { return SharedDescriptors::Get().Close(descriptor); }

int ControlShared(int descriptor, int command, ...) {
  va_list arguments;
  va_start(arguments, command);
  // As in the C library, which passes on whatever is there.
  void* const argument = va_arg(arguments, void*);
  va_end(arguments);
  if (command != F_GETLK && command != F_SETLK && command != F_SETLKW)
    return fcntl(descriptor, command, argument);
  auto* const range = static_cast<struct flock*>(argument);
  range->l_pid = 0;
  if (command == F_GETLK) return fcntl(descriptor, F_OFD_GETLK, range);
  return fcntl(descriptor, command == F_SETLK ? F_OFD_SETLK : F_OFD_SETLKW, range);
}

}  // namespace

void UsePrivateLocks() {
  sqlite3_vfs* const vfs = sqlite3_vfs_find("unix");
  vfs->xSetSystemCall(vfs, "open", reinterpret_cast<sqlite3_syscall_ptr>(OpenShared));
  vfs->xSetSystemCall(vfs, "close", reinterpret_cast<sqlite3_syscall_ptr>(CloseShared));
  vfs->xSetSystemCall(vfs, "fcntl", reinterpret_cast<sqlite3_syscall_ptr>(ControlShared));
  // Its guard cannot be made from inside SQLite.
  SharedDescriptors::Get();
  // SQLite maps the -shm file, and a mapping would keep the parent's locks alive too.
  ReleaseInheritedAtOnce();
}

}  // namespace roledb::storage

#include "storage/forks.h"

#include <pthread.h>
#include <sys/stat.h>

#include <algorithm>
#include <atomic>
#include <fstream>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "storage/descriptor.h"

namespace roledb::storage {

// All the guards of the process, and its handlers for fork.
class ForkGuards {
 public:
  // Never destroyed, as a database may be closed during the process's exit.
  static ForkGuards& Get() {
    static ForkGuards& all = *new ForkGuards;
    return all;
  }

  int forks() const { return forks_.load(std::memory_order_relaxed); }

  void Add(ForkGuard* guard) {
    const MutexLock lock(mutex_);
    guards_.push_back(guard);
  }

  void Remove(ForkGuard* guard) {
    const MutexLock lock(mutex_);
    std::erase(guards_, guard);
  }

  void ReleaseTheRest() {
    const MutexLock lock(mutex_);
    Release(ForkGuard::When::kLater);
  }

  void LeaveNothingForLater() { nothing_for_later_ = true; }
  bool nothing_for_later() const { return nothing_for_later_; }

 private:
  ForkGuards() {
    pthread_atfork([] { Get().BeforeFork(); }, [] { Get().AfterFork(false); },
                   [] { Get().AfterFork(true); });
  }

  // The first of these takes a varying number of locks for the second, which the analysis cannot
  // follow.
  void BeforeFork() ABSL_NO_THREAD_SAFETY_ANALYSIS {
    mutex_.Lock();
    for (ForkGuard* guard : guards_) guard->Lock();
  }

  void AfterFork(bool in_child) ABSL_NO_THREAD_SAFETY_ANALYSIS {
    for (ForkGuard* guard : guards_) guard->Unlock();
    if (in_child) {
      ++forks_;
      Release(ForkGuard::When::kAtOnce);
      if (nothing_for_later_) Release(ForkGuard::When::kLater);
    }
    mutex_.Unlock();
  }

  void Release(ForkGuard::When when) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    for (ForkGuard* guard : guards_) {
      if (!guard->inherited() || guard->when_ != when || guard->release_ == nullptr) continue;
      guard->release_();
      // A guard that lasts as long as the process is needed again if the child forks in turn.
      if (when == ForkGuard::When::kLater) guard->release_ = nullptr;
    }
  }

  Mutex mutex_;
  std::vector<ForkGuard*> guards_ ABSL_GUARDED_BY(mutex_);
  std::atomic<int> forks_ = 0;
  std::atomic<bool> nothing_for_later_ = false;
};

namespace {

// Asks the kernel, because the fork may have come before this library was loaded.
bool ForkedWithoutExec() {
  // See proc(5), and PF_FORKNOEXEC in the kernel's sched.h.
  constexpr size_t kFlagsAfterName = 6;
  constexpr uint32_t kForkedWithoutExec = 0x40;
  std::string line;
  std::getline(std::ifstream("/proc/self/stat"), line, '\0');
  const std::vector<std::string> fields =
      absl::StrSplit(line.substr(line.rfind(')') + 1), ' ', absl::SkipEmpty());
  uint32_t flags = 0;
  return fields.size() > kFlagsAfterName && absl::SimpleAtoi(fields[kFlagsAfterName], &flags) &&
         (flags & kForkedWithoutExec) != 0;
}

// Whether the kernel's account of the descriptor can be read, and lists no lock of this process.
bool IsKnownToBeUnlocked(int descriptor) {
  std::ifstream account(absl::StrCat("/proc/self/fdinfo/", descriptor));
  if (!account) return false;
  for (std::string line; std::getline(account, line);) {
    if (line.starts_with("lock:")) return false;
  }
  return true;
}

}  // namespace

ForkGuard::ForkGuard(std::function<void()> release, When when)
    : release_(std::move(release)), when_(when), forks_at_birth_(ForkCount()) {
  ForkGuards::Get().Add(this);
}

ForkGuard::~ForkGuard() { ForkGuards::Get().Remove(this); }

bool ForkGuard::inherited() const { return forks_at_birth_ != ForkCount(); }

int ForkCount() { return ForkGuards::Get().forks(); }

void ReleaseInherited() { ForkGuards::Get().ReleaseTheRest(); }

void ReleaseInheritedAtOnce() { ForkGuards::Get().LeaveNothingForLater(); }

bool MayCloseInherited(const DatabaseInUse& database) {
  if (ForkGuards::Get().nothing_for_later()) return true;
  const std::optional<std::vector<OpenInode>> all = ListOpenInodes();
  return !all || std::any_of(all->begin(), all->end(), [&](const OpenInode& open) {
    return database.Owns(open.device, open.inode);
  });
}

bool LockWasLostInFork(const std::string& path) {
  struct stat file = {};
  if (!ForkedWithoutExec() || stat(path.c_str(), &file) != 0) return false;
  const std::optional<std::vector<OpenInode>> all = ListOpenInodes();
  bool seen = false;
  for (const OpenInode& open : all.value_or(std::vector<OpenInode>())) {
    if (open.device != file.st_dev || open.inode != file.st_ino) continue;
    if (!IsKnownToBeUnlocked(open.descriptor)) return false;
    seen = true;
  }
  return seen;
}

}  // namespace roledb::storage

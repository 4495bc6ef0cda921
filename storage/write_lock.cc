#include "storage/write_lock.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <thread>
#include <utility>

#include "storage/status.h"

namespace roledb::storage {
namespace {

// A writer holds the gate while it waits for the lock, so the one that has just committed cannot
// overtake it.
constexpr int kGateByte = 0;
constexpr int kTurnByte = 1;

bool SetLock(int descriptor, int byte, int16_t type) {
  struct flock range = {};
  range.l_type = type;
  range.l_whence = SEEK_SET;
  range.l_start = byte;
  range.l_len = 1;
  return fcntl(descriptor, F_OFD_SETLK, &range) == 0;
}

}  // namespace

WriteLock::~WriteLock() {
  const MutexLock no_fork(fork_guard_);
  Close();
}

void WriteLock::Close() {
  if (descriptor_ >= 0) close(std::exchange(descriptor_, -1));
}

absl::Status WriteLock::Acquire(const std::string& log_path, const KeepWaiting& keep_waiting) {
  if (descriptor_ < 0) {
    const MutexLock no_fork(fork_guard_);
    descriptor_ = open(log_path.c_str(), O_RDWR | O_CLOEXEC);
    if (const int error = errno; descriptor_ < 0)
      return absl::ErrnoToStatus(error, absl::StrCat("cannot lock ", log_path));
  }
  RETURN_IF_ERROR(Wait(kGateByte, keep_waiting));
  absl::Status status = Wait(kTurnByte, keep_waiting);
  SetLock(descriptor_, kGateByte, F_UNLCK);
  return status;
}

void WriteLock::Release() const {
  if (descriptor_ >= 0) SetLock(descriptor_, kTurnByte, F_UNLCK);
}

absl::Status WriteLock::Wait(int byte, const KeepWaiting& keep_waiting) const {
  while (!SetLock(descriptor_, byte, F_WRLCK)) {
    if (errno != EAGAIN && errno != EACCES && errno != EINTR) {
      return absl::ErrnoToStatus(errno, "cannot lock the database for writing");
    }
    if (keep_waiting) RETURN_IF_ERROR(keep_waiting());
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return absl::OkStatus();
}

}  // namespace roledb::storage

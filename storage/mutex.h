// Mutexes that Clang's thread-safety analysis understands, so that ABSL_GUARDED_BY is checked.
//
// Those of libstdc++ carry no annotations. absl::Mutex has them, but comes in a library that was
// not built for the thread sanitizer. The header is here because storage is the lowest layer that
// locks; every layer above it may include it.
#ifndef ROLEDB_STORAGE_MUTEX_H_
#define ROLEDB_STORAGE_MUTEX_H_

#include <mutex>

#include "absl/base/thread_annotations.h"

namespace roledb {

template <typename Standard>
class ABSL_LOCKABLE AnnotatedMutex {
 public:
  void Lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { mutex_.lock(); }
  void Unlock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }
  template <typename Time>
  bool TryLockUntil(Time deadline) ABSL_EXCLUSIVE_TRYLOCK_FUNCTION(true) {
    return mutex_.try_lock_until(deadline);
  }

 private:
  Standard mutex_;
};

using Mutex = AnnotatedMutex<std::mutex>;
using TimedMutex = AnnotatedMutex<std::timed_mutex>;

// Holds a lock for as long as it lives.
template <typename Lockable>
class ABSL_SCOPED_LOCKABLE MutexLock {
 public:
  explicit MutexLock(Lockable& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) : mutex_(mutex) {
    mutex_.Lock();
  }
  // For a mutex that the caller has locked.
  MutexLock(Lockable& mutex, std::adopt_lock_t /*locked*/) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex)
      : mutex_(mutex) {}
  MutexLock(const MutexLock&) = delete;
  MutexLock& operator=(const MutexLock&) = delete;
  ~MutexLock() ABSL_UNLOCK_FUNCTION() { mutex_.Unlock(); }

 private:
  Lockable& mutex_;
};

// Lets go of a lock that the caller holds, for as long as it lives. The analysis does not see that,
// so guarded members must not be used meanwhile.
template <typename Lockable>
class MutexUnlock {
 public:
  explicit MutexUnlock(Lockable& mutex) ABSL_NO_THREAD_SAFETY_ANALYSIS : mutex_(mutex) {
    mutex_.Unlock();
  }
  MutexUnlock(const MutexUnlock&) = delete;
  MutexUnlock& operator=(const MutexUnlock&) = delete;
  ~MutexUnlock() ABSL_NO_THREAD_SAFETY_ANALYSIS { mutex_.Lock(); }

 private:
  Lockable& mutex_;
};

}  // namespace roledb

#endif  // ROLEDB_STORAGE_MUTEX_H_

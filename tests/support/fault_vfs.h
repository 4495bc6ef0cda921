// An SQLite VFS that fails on request, and that knows what a power cut would leave on the disk.

#ifndef ROLEDB_TESTS_SUPPORT_FAULT_VFS_H_
#define ROLEDB_TESTS_SUPPORT_FAULT_VFS_H_

#include <functional>
#include <map>
#include <mutex>
#include <random>
#include <string>
#include <vector>

namespace roledb::test {

// It is SQLite's default for as long as it lives, and must outlive the connections that use it.
// Syncs are only recorded, which keeps the tests quick.
class FaultVfs {
 public:
  enum class Call { kRead, kWrite, kSync };
  // The bytes of each file, by the last part of its path.
  using Disk = std::map<std::string, std::string>;

  FaultVfs();
  FaultVfs(const FaultVfs&) = delete;
  FaultVfs& operator=(const FaultVfs&) = delete;
  ~FaultVfs();

  // Fails the `nth` such call from now, counting from 1, and with `persistent` all later ones.
  // A write fails with a full disk, after half of its bytes.
  void Fail(Call call, int nth, bool persistent);
  // Returns whether a call has failed.
  bool Heal();

  // From now on, after every write and sync, `record` gets the disk as it might be after a power
  // cut: once without any unsynced write, and once with a random half of them, some torn.
  void RecordCuts(std::function<void(const Disk&)> record);
  // For a file that was there before.
  void AssumeSynced(const std::string& name, std::string bytes) {
    synced_[name] = std::move(bytes);
  }
  // Without any unsynced write.
  Disk Synced();

 private:
  friend struct FaultFile;
  struct Pending {
    int64_t offset;
    std::string bytes;  // Empty for a truncation.
  };

  bool Fails(Call call);
  void Wrote(const std::string& name, Pending write);
  void Sync(const std::string& name);
  void Cut();

  std::recursive_mutex mutex_;
  Call call_ = Call::kRead;
  int countdown_ = 0;
  bool persistent_ = false;
  bool failed_ = false;
  std::function<void(const Disk&)> record_;
  Disk synced_;
  std::map<std::string, std::vector<Pending>> pending_;
  std::mt19937 random_;
};

}  // namespace roledb::test

#endif  // ROLEDB_TESTS_SUPPORT_FAULT_VFS_H_

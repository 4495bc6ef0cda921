#include "tests/support/fault_vfs.h"

#include <sqlite3.h>

#include <filesystem>
#include <utility>

namespace roledb::test {

// The real file follows this struct. Its methods are replaced by a copy with four of ours.
struct FaultFile {
  static inline FaultVfs* owner = nullptr;
  static inline sqlite3_vfs* real = nullptr;
  static inline sqlite3_vfs ours = {};

  sqlite3_io_methods methods;
  const sqlite3_io_methods* original;
  const char* path;

  // SQLite owns the memory: the real file's bytes, and then ours.
  static FaultFile& Of(sqlite3_file* file) {
    return *reinterpret_cast<FaultFile*>(reinterpret_cast<char*>(file) + real->szOsFile);
  }
  static std::string NameOf(const char* path) {
    return path == nullptr ? "" : std::filesystem::path(path).filename();
  }

  static int Read(sqlite3_file* file, void* bytes, int size, sqlite3_int64 offset) {
    return owner->Fails(FaultVfs::Call::kRead)
               ? SQLITE_IOERR_READ
               : Of(file).original->xRead(file, bytes, size, offset);
  }

  static int Write(sqlite3_file* file, const void* bytes, int size, sqlite3_int64 offset) {
    const bool fails = owner->Fails(FaultVfs::Call::kWrite);
    if (fails) size = (size + 1) / 2;
    const int code = Of(file).original->xWrite(file, bytes, size, offset);
    owner->Wrote(NameOf(Of(file).path),
                 {offset, std::string(static_cast<const char*>(bytes), size)});
    return fails ? SQLITE_FULL : code;
  }

  static int Truncate(sqlite3_file* file, sqlite3_int64 size) {
    owner->Wrote(NameOf(Of(file).path), {size, ""});
    return Of(file).original->xTruncate(file, size);
  }

  static int Sync(sqlite3_file* file, int /*flags*/) {
    if (owner->Fails(FaultVfs::Call::kSync)) return SQLITE_IOERR_FSYNC;
    owner->Sync(NameOf(Of(file).path));
    return SQLITE_OK;
  }

  static int Open(sqlite3_vfs* /*vfs*/, const char* path, sqlite3_file* file, int flags,
                  int* out_flags) {
    const int code = real->xOpen(real, path, file, flags, out_flags);
    if (code != SQLITE_OK) return code;
    FaultFile& shim = Of(file);
    shim = {*file->pMethods, file->pMethods, path};
    shim.methods.xRead = Read;
    shim.methods.xWrite = Write;
    shim.methods.xTruncate = Truncate;
    shim.methods.xSync = Sync;
    file->pMethods = &shim.methods;
    return code;
  }

  static int Delete(sqlite3_vfs* /*vfs*/, const char* path, int /*sync*/) {
    const std::scoped_lock lock(owner->mutex_);
    owner->synced_.erase(NameOf(path));
    owner->pending_.erase(NameOf(path));
    owner->Cut();
    return real->xDelete(real, path, 0);
  }
};

namespace {

void ApplyWrite(int64_t offset, const std::string& bytes, std::string& content) {
  content.resize(bytes.empty() ? offset : std::max<size_t>(content.size(), offset + bytes.size()));
  content.replace(offset, bytes.size(), bytes);
}

}  // namespace

FaultVfs::FaultVfs() {
  FaultFile::owner = this;
  FaultFile::real = sqlite3_vfs_find(nullptr);
  sqlite3_vfs& ours = FaultFile::ours = *FaultFile::real;
  ours.zName = "faults";
  ours.szOsFile += sizeof(FaultFile);
  ours.xOpen = FaultFile::Open;
  ours.xDelete = FaultFile::Delete;
  sqlite3_vfs_register(&ours, 1);
}

FaultVfs::~FaultVfs() {
  sqlite3_vfs_unregister(&FaultFile::ours);
  sqlite3_vfs_register(FaultFile::real, 1);
}

void FaultVfs::Fail(Call call, int nth, bool persistent) {
  const std::scoped_lock lock(mutex_);
  call_ = call;
  countdown_ = nth;
  persistent_ = persistent;
}

bool FaultVfs::Heal() {
  const std::scoped_lock lock(mutex_);
  countdown_ = 0;
  return std::exchange(failed_, false);
}

bool FaultVfs::Fails(Call call) {
  const std::scoped_lock lock(mutex_);
  if (call != call_ || countdown_ == 0) return false;
  if (--countdown_ > 0) return false;
  countdown_ = persistent_ ? 1 : 0;
  return failed_ = true;
}

void FaultVfs::RecordCuts(std::function<void(const Disk&)> record) { record_ = std::move(record); }

FaultVfs::Disk FaultVfs::Synced() {
  const std::scoped_lock lock(mutex_);
  return synced_;
}

void FaultVfs::Wrote(const std::string& name, Pending write) {
  const std::scoped_lock lock(mutex_);
  if (!record_ || name.empty()) return;
  pending_[name].push_back(std::move(write));
  Cut();
}

void FaultVfs::Sync(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  if (!record_ || name.empty()) return;
  for (const Pending& write : std::exchange(pending_[name], {}))
    ApplyWrite(write.offset, write.bytes, synced_[name]);
  Cut();
}

void FaultVfs::Cut() {
  if (!record_) return;
  record_(synced_);
  Disk disk = synced_;
  for (const auto& [name, writes] : pending_) {
    for (const Pending& write : writes) {
      if (random_() % 2 == 0)
        ApplyWrite(write.offset, write.bytes.substr(0, random_() % 8 == 0 ? 512 : SIZE_MAX),
                   disk[name]);
    }
  }
  record_(disk);
}

}  // namespace roledb::test

#include "storage/draft.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <random>

#include "absl/strings/strip.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

constexpr absl::string_view kDraftMark = ".draft-";
constexpr size_t kDraftDigits = 8;

std::string NewDraftPath(const std::string& target) {
  return absl::StrCat(target, kDraftMark, absl::Hex(std::random_device()(), absl::kZeroPad8));
}

bool IsDraftOf(absl::string_view path, const std::string& target) {
  return absl::ConsumePrefix(&path, target) && absl::ConsumePrefix(&path, kDraftMark) &&
         path.size() == kDraftDigits &&
         path.find_first_not_of("0123456789abcdef") == absl::string_view::npos;
}

std::string FolderOf(const std::string& path) { return std::filesystem::path(path).parent_path(); }

// The way to give a nameless file a name.
std::string LinkTo(const Descriptor& file) { return absl::StrCat("/proc/self/fd/", file.number()); }

// A draft's first byte is locked for as long as its writer lives. SQLite's own locks are far off.
bool LockDraft(const Descriptor& file) {
  struct flock range = {.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_len = 1};
  return fcntl(file.number(), F_OFD_SETLK, &range) == 0;
}

void RemoveDraft(const std::string& path) {
  // The main file goes last, since the next writer looks for that.
  for (const char* ending : {"-wal", "-shm", "-journal", ""}) unlink((path + ending).c_str());
}

void RemoveAbandonedDrafts(const std::string& target) {
  std::error_code error;
  for (std::filesystem::directory_iterator entry(FolderOf(target), error), end;
       !error && entry != end; entry.increment(error)) {
    const std::string& path = entry->path().native();
    if (!IsDraftOf(path, target)) continue;
    const absl::StatusOr<Descriptor> file = Descriptor::Open(path, O_RDWR | O_NOFOLLOW);
    if (file.ok() && LockDraft(*file)) RemoveDraft(path);
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<Draft>> Draft::Create(const std::string& target, mode_t mode,
                                                     Naming naming, const std::string& name) {
  std::error_code error;
  std::unique_ptr<Draft> draft(new Draft(std::filesystem::absolute(target, error), name));
  if (error) return absl::ErrnoToStatus(error.value(), "cannot write " + name);
  RemoveAbandonedDrafts(draft->target_);
  if (naming == Naming::kNameless) {
    auto file = Descriptor::Open(FolderOf(draft->target_), O_WRONLY | O_TMPFILE, mode);
    if (file.ok() && access(LinkTo(*file).c_str(), F_OK) == 0) {
      draft->file_ = *std::move(file);
      LockDraft(draft->file_);
      return draft;
    }
  }
  RETURN_IF_ERROR(draft->OpenNamed(mode));
  return draft;
}

absl::Status Draft::OpenNamed(mode_t mode) {
  // Until the file is locked, another writer may take it for abandoned.
  for (bool taken = true; taken;) {
    const std::string path = NewDraftPath(target_);
    ASSIGN_OR_RETURN(file_, Descriptor::Open(path, O_RDWR | O_CREAT | O_EXCL, mode, name_));
    path_ = path;
    // On a file system without locks, no other writer gets one either.
    taken = (!LockDraft(file_) && errno == EAGAIN) || access(path.c_str(), F_OK) != 0;
  }
  return absl::OkStatus();
}

Draft::~Draft() {
  if (!path_.empty()) RemoveDraft(path_);
}

absl::Status Draft::Publish() {
  const auto failure = [&] {
    const int error = errno;
    return absl::ErrnoToStatus(error, "cannot write " + name_);
  };
  if (fsync(file_.number()) != 0) return failure();
  // A link cannot replace a file, so even a nameless draft has a name for a moment.
  if (path_.empty()) {
    const std::string path = NewDraftPath(target_);
    if (linkat(AT_FDCWD, LinkTo(file_).c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) != 0)
      return failure();
    path_ = path;
  }
  if (rename(path_.c_str(), target_.c_str()) != 0) return failure();
  path_.clear();
  // Some folders may be written but not read, and some file systems cannot sync one.
  const auto folder = Descriptor::Open(FolderOf(target_), O_RDONLY | O_DIRECTORY);
  return !folder.ok() || fsync(folder->number()) == 0 || errno == EINVAL ? absl::OkStatus()
                                                                         : failure();
}

}  // namespace roledb::storage

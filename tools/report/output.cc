#include "tools/report/output.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <fstream>
#include <system_error>

namespace roledb::report {
namespace {

constexpr absl::string_view kClosedPipe = "the output was closed";

bool IsSqliteFile(const std::string& path) {
  std::string start(15, '\0');
  std::ifstream(path).read(start.data(), std::ssize(start));
  return start == "SQLite format 3";
}

}  // namespace

absl::StatusOr<std::unique_ptr<Output>> Output::Open(const std::string& path) {
  std::unique_ptr<Output> output(new Output);
  if (path.empty() || path == "-") return output;
  output->path_ = path;
  struct stat info = {};
  if (stat(path.c_str(), &info) == 0 && S_ISREG(info.st_mode) && IsSqliteFile(path)) {
    return absl::FailedPreconditionError(path + " is a database, and will not be overwritten");
  }
  // A device, a pipe or a link is written in place, as a rename would replace it.
  const bool exists = lstat(path.c_str(), &info) == 0;
  if (!exists || S_ISREG(info.st_mode)) output->draft_ = absl::StrCat(path, ".", getpid(), ".part");
  output->descriptor_ =
      open((output->draft_.empty() ? path : output->draft_).c_str(),
           O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, exists ? info.st_mode & 0666 : 0666);
  if (output->descriptor_ < 0) return output->Failure();
  return output;
}

Output::~Output() {
  if (!path_.empty() && descriptor_ >= 0) close(descriptor_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

bool Output::is_terminal() const { return isatty(descriptor_) != 0; }

absl::Status Output::Failure() const {
  if (errno == EPIPE) return absl::CancelledError(kClosedPipe);
  return absl::UnavailableError(absl::StrCat("cannot write ", path_.empty() ? "the output" : path_,
                                             ": ", std::generic_category().message(errno)));
}

absl::Status Output::Write(absl::string_view text) {
  buffer_.append(text.data(), text.size());
  return buffer_.size() >= (64 << 10) ? Flush() : absl::OkStatus();
}

absl::Status Output::Flush() {
  for (size_t done = 0; done < buffer_.size();) {
    const ssize_t written = write(descriptor_, buffer_.data() + done, buffer_.size() - done);
    if (written < 0 && errno != EINTR) return Failure();
    if (written > 0) done += written;
  }
  buffer_.clear();
  return absl::OkStatus();
}

absl::Status Output::Finish() {
  RETURN_IF_ERROR(Flush());
  if (draft_.empty()) return absl::OkStatus();
  if (fsync(descriptor_) != 0 || rename(draft_.c_str(), path_.c_str()) != 0) return Failure();
  draft_.clear();
  return absl::OkStatus();
}

absl::Status WriteFile(const std::string& path, absl::string_view text) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Output> output, Output::Open(path));
  RETURN_IF_ERROR(output->Write(text));
  return output->Finish();
}

bool IsClosedPipe(const absl::Status& status) {
  return absl::IsCancelled(status) && status.message() == kClosedPipe;
}

}  // namespace roledb::report

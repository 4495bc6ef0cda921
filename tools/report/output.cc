#include "tools/report/output.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace roledb::report {
namespace {

constexpr absl::string_view kClosedPipe = "roledb/closed-pipe";

}  // namespace

absl::StatusOr<std::unique_ptr<Output>> Output::Open(const std::string& path) {
  std::unique_ptr<Output> output(new Output);
  if (path.empty() || path == "-") {
    ASSIGN_OR_RETURN(output->file_, storage::Descriptor::Duplicate(STDOUT_FILENO, "stdout"));
    return output;
  }
  if (storage::IsSqliteFile(path)) {
    return absl::FailedPreconditionError(
        path + " is a database, or a part of one, and will not be overwritten");
  }
  output->path_ = path;
  // A device, a pipe or a link is written in place, as a rename would replace it.
  struct stat info = {};
  const bool exists = lstat(path.c_str(), &info) == 0;
  if (exists && !S_ISREG(info.st_mode)) {
    ASSIGN_OR_RETURN(output->file_, storage::Descriptor::Open(path, O_WRONLY | O_CREAT | O_TRUNC,
                                                              info.st_mode & 0666));
    return output;
  }
  ASSIGN_OR_RETURN(output->draft_, storage::Draft::Create(path, exists ? info.st_mode & 0666 : 0666,
                                                          storage::Draft::Naming::kNameless, path));
  ASSIGN_OR_RETURN(output->file_,
                   storage::Descriptor::Duplicate(output->draft_->descriptor(), path));
  return output;
}

bool Output::is_terminal() const { return isatty(file_.number()) != 0; }

absl::Status Output::Failure() const {
  if (errno == EPIPE) return Marked(absl::CancelledError("the output was closed"), kClosedPipe);
  return absl::UnavailableError(absl::StrCat("cannot write ", path_.empty() ? "the output" : path_,
                                             ": ", std::generic_category().message(errno)));
}

absl::Status Output::Write(absl::string_view text) {
  buffer_.append(text.data(), text.size());
  return buffer_.size() >= (64 << 10) ? Flush() : absl::OkStatus();
}

absl::Status Output::Flush() {
  for (size_t done = 0; done < buffer_.size();) {
    const ssize_t written = write(file_.number(), buffer_.data() + done, buffer_.size() - done);
    if (written < 0 && errno != EINTR) return Failure();
    if (written > 0) done += written;
  }
  buffer_.clear();
  return absl::OkStatus();
}

absl::Status Output::Sync() {
  RETURN_IF_ERROR(Flush());
  return draft_ == nullptr || fsync(file_.number()) == 0 ? absl::OkStatus() : Failure();
}

absl::Status Output::Finish() {
  RETURN_IF_ERROR(Flush());
  if (draft_ == nullptr) return absl::OkStatus();
  return std::exchange(draft_, nullptr)->Publish();
}

absl::Status WriteFile(const std::string& path, absl::string_view text) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Output> output, Output::Open(path));
  RETURN_IF_ERROR(output->Write(text));
  return output->Finish();
}

bool IsClosedPipe(const absl::Status& status) { return status.GetPayload(kClosedPipe).has_value(); }

}  // namespace roledb::report

#include "engine/session/commit/spool.h"

#include <fcntl.h>
#include <unistd.h>

#include <filesystem>
#include <random>

namespace roledb {

Spool::Spool(const storage::Location& database) {
  std::error_code error;
  folder_ = database.in_memory ? std::filesystem::temp_directory_path(error)
                               : std::filesystem::absolute(database.path, error).parent_path();
}

absl::Status Spool::Open() {
  // Not every file system has O_TMPFILE.
  const std::string path = absl::StrCat(folder_, "/.roledb-input-", std::random_device()());
  ASSIGN_OR_RETURN(file_, storage::Descriptor::Open(path, O_RDWR | O_CREAT | O_EXCL, 0600,
                                                    "a temporary file in " + folder_));
  unlink(path.c_str());
  read_ = 0;
  return absl::OkStatus();
}

absl::Status Spool::Failure() const {
  return absl::ErrnoToStatus(errno, "cannot keep the input in a temporary file in " + folder_);
}

absl::Status Spool::Push(Batch batch) {
  if (empty()) RETURN_IF_ERROR(Open());
  const size_t events = batch.size();
  const std::string bytes = batch.Pack();
  for (size_t done = 0; done < bytes.size();) {
    const ssize_t count = write(file_.number(), bytes.data() + done, bytes.size() - done);
    if (count < 0 && errno != EINTR) return Failure();
    done += std::max<ssize_t>(count, 0);
  }
  events_ += events;
  parked_.push_back({std::move(batch), bytes.size(), events});
  return absl::OkStatus();
}

absl::StatusOr<Batch> Spool::Pop() {
  Parked parked = std::move(parked_.front());
  parked_.pop_front();
  events_ -= parked.events;
  std::string bytes(parked.bytes, 0);
  for (size_t done = 0; done < bytes.size();) {
    errno = EIO;  // If the file ends early.
    const ssize_t count = pread(file_.number(), &bytes[done], bytes.size() - done, read_);
    if (count <= 0 && errno != EINTR) return Failure();
    done += std::max<ssize_t>(count, 0);
    read_ += std::max<ssize_t>(count, 0);
  }
  if (empty()) file_ = {};
  parked.rest.Unpack(bytes);
  return std::move(parked.rest);
}

}  // namespace roledb

#include "engine/input/text/bytes.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>

#include "absl/time/clock.h"

namespace roledb {

namespace {

constexpr size_t kTailBytes = 4096;

absl::StatusOr<FileState> StateAt(int folder, const std::string& path, int flags) {
  struct statx info = {};
  if (statx(folder, path.c_str(), flags, STATX_BASIC_STATS | STATX_BTIME, &info) != 0) {
    return absl::ErrnoToStatus(errno, "cannot read " + path);
  }
  const auto nanoseconds = [](statx_timestamp time) {
    return static_cast<int64_t>(static_cast<uint64_t>(time.tv_sec) * 1'000'000'000 + time.tv_nsec);
  };
  return FileState{.device = uint64_t{info.stx_dev_major} << 32 | info.stx_dev_minor,
                   .inode = info.stx_ino,
                   .born = (info.stx_mask & STATX_BTIME) != 0 ? nanoseconds(info.stx_btime) : 0,
                   .size = static_cast<int64_t>(info.stx_size),
                   .modified = nanoseconds(info.stx_mtime),
                   .regular = S_ISREG(info.stx_mode),
                   .deleted = info.stx_nlink == 0};
}

}  // namespace

bool FileState::Settled() const {
  return absl::AbsDuration(absl::Now() - absl::FromUnixNanos(modified)) > absl::Seconds(2);
}

int64_t FileState::LastWrite() const {
  constexpr int64_t kNanosPerSecond = 1'000'000'000;
  if (modified % kNanosPerSecond != 0 || born == 0) return modified;
  return std::clamp(born, modified, modified + kNanosPerSecond - 1);
}

absl::StatusOr<FileState> StateOf(const std::string& path) { return StateAt(AT_FDCWD, path, 0); }

absl::StatusOr<std::unique_ptr<RawBytes>> RawBytes::Open(const Files& files,
                                                         const std::string& path, bool growing) {
  auto raw = std::make_unique<RawBytes>("");
  ASSIGN_OR_RETURN(raw->file_, files.Open(path));
  raw->pipe_ = !raw->State().regular;
  raw->growing_ = growing && !raw->pipe_;
  return raw;
}

bool RawBytes::Resume(const Files& files, const std::string& path, const FileState& expected) {
  auto file = files.Open(path);
  if (!file.ok()) return false;
  file_ = *std::move(file);
  return State().SameFile(expected) && lseek(descriptor(), offset_, SEEK_SET) == offset_ &&
         Intact();
}

bool RawBytes::IsFifo() const {
  struct stat file = {};
  struct statfs system = {};
  return fstat(descriptor(), &file) == 0 && S_ISFIFO(file.st_mode) &&
         fstatfs(descriptor(), &system) == 0 && system.f_type != PIPEFS_MAGIC;
}

FileState RawBytes::State() const {
  if (file_ == nullptr) return {.size = std::ssize(content_)};
  return StateAt(descriptor(), "", AT_EMPTY_PATH).value_or(FileState());
}

absl::Status RawBytes::Read(std::string& out) {
  if (ended_) return absl::OkStatus();
  const size_t before = out.size();
  if (file_ == nullptr) {
    absl::StrAppend(&out, content_.substr(offset_, kMostBytesInRead));
    ended_ = out.size() == before;
  } else if (pollfd ready = {descriptor(), POLLIN, 0}; !pipe_ || poll(&ready, 1, 0) > 0) {
    RETURN_IF_ERROR(ReadFile(out));
  }
  offset_ += static_cast<int64_t>(out.size() - before);
  return absl::OkStatus();
}

absl::Status RawBytes::ReadFile(std::string& out) {
  const size_t before = out.size();
  // A follower asks hundreds of quiet files many times a second, and each keeps its buffer.
  const size_t wanted = growing_ ? std::clamp<int64_t>(State().size - offset_, 1, kMostBytesInRead)
                                 : kMostBytesInRead;
  out.resize(before + wanted);
  const ssize_t size = read(descriptor(), &out[before], wanted);
  const int error = errno;
  // Checked afterwards, so that bytes from behind a truncation are never taken for the next ones.
  const bool intact = !growing_ || Intact();
  out.resize(before + (intact ? std::max<ssize_t>(size, 0) : 0));
  if (!intact) return absl::AbortedError("the file was truncated");
  if (size < 0) {
    return error == EINTR || error == EAGAIN ? absl::OkStatus()
                                             : absl::ErrnoToStatus(error, "cannot read it");
  }
  ended_ = size == 0 && !growing_;
  tail_.append(out, std::max(before, out.size() - std::min(out.size(), kTailBytes)));
  tail_.erase(0, tail_.size() - std::min(tail_.size(), kTailBytes));
  return absl::OkStatus();
}

bool RawBytes::Intact() const {
  std::string found(tail_.size(), '\0');
  return pread(descriptor(), found.data(), found.size(), offset_ - std::ssize(tail_)) ==
             std::ssize(found) &&
         found == tail_;
}

absl::Status RawBytes::Wait() const {
  // A pipe whose writer has left is always ready.
  pollfd ready = {pipe_ && !ended_ ? descriptor() : -1, POLLIN, 0};
  return poll(&ready, 1, 50) < 0 ? absl::CancelledError("cancelled") : absl::OkStatus();
}

absl::Status Bytes::Read(std::string& out) {
  if (ended_) return absl::OkStatus();
  if (!sniffed_) {
    while (MayBecomeCompressed(packed_) && !raw_->ended()) {
      const size_t before = packed_.size();
      RETURN_IF_ERROR(raw_->Read(packed_));
      if (packed_.size() == before && !raw_->ended()) return absl::OkStatus();
    }
    sniffed_ = true;
    unpacker_ = UnpackerFor(packed_, wanted_part_);
    if (unpacker_ == nullptr) out += std::exchange(packed_, {});
  }
  if (unpacker_ != nullptr) return Unpack(out);
  RETURN_IF_ERROR(raw_->Read(out));
  ended_ = raw_->ended();
  return absl::OkStatus();
}

// False if a pipe has yet to bring what the unpacker must see ahead.
absl::StatusOr<bool> Bytes::ReadAhead() {
  while (packed_.size() - used_ < unpacker_->lookahead() && !raw_->ended()) {
    packed_.erase(0, std::exchange(used_, 0));
    const size_t before = packed_.size();
    RETURN_IF_ERROR(raw_->Read(packed_));
    if (packed_.size() == before) return raw_->ended() || raw_->growing();
  }
  return true;
}

// Such an unpacker cannot pause where a file that is still being written stops.
bool Bytes::MayBeUnfinished() const {
  return unpacker_->lookahead() > 0 && raw_->growing() && !raw_->State().Settled();
}

absl::Status Bytes::Unpack(std::string& out) {
  const size_t before = out.size();
  while (true) {
    ASSIGN_OR_RETURN(const bool ready, ReadAhead());
    if (!ready) return absl::OkStatus();
    absl::string_view in = absl::string_view(packed_).substr(used_);
    out.resize(before + kMostBytesInRead);
    const absl::StatusOr<size_t> size = unpacker_->Step(in, std::span(out).subspan(before));
    out.resize(before + size.value_or(0));
    if (!size.ok() && MayBeUnfinished()) return absl::AbortedError("it is still being written");
    RETURN_IF_ERROR(size.status());
    used_ = packed_.size() - in.size();
    produced_ += static_cast<int64_t>(*size);
    RETURN_IF_ERROR(CheckExpansion(raw_->offset() - std::ssize(in), produced_));
    if (*size > 0) return absl::OkStatus();
    if (!in.empty()) continue;
    packed_.clear();
    used_ = 0;
    RETURN_IF_ERROR(raw_->Read(packed_));
    if (!packed_.empty()) continue;
    // A compressed file is not written a line at a time, so a whole one is taken as finished.
    ended_ = unpacker_->between_streams && (raw_->ended() || raw_->growing());
    if (ended_ || !raw_->ended()) return absl::OkStatus();
    return absl::InvalidArgumentError(absl::StrCat("the ", compression(), " data is cut short"));
  }
}

}  // namespace roledb

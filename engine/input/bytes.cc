#include "engine/input/bytes.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include <span>

#include "absl/strings/match.h"

namespace roledb {

// One compressed stream after another, as `cat a.gz b.gz` makes.
class Bytes::Unpacker {
 public:
  virtual ~Unpacker() = default;
  // Takes bytes off the front of `in`. Returns how much of `out` it filled.
  virtual absl::StatusOr<size_t> Step(absl::string_view& in, std::span<char> out) = 0;
  bool between_streams = false;
};

namespace {

constexpr size_t kChunkBytes = 256 << 10;
constexpr size_t kTailBytes = 4096;
// Real logs shrink 10 to 50 times.
constexpr int64_t kLargestExpansion = 400;
constexpr int64_t kBytesAlwaysUnpacked = 32 << 20;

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

class Gzip : public Bytes::Unpacker {
 public:
  Gzip() {
    if (inflateInit2(&stream_, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { inflateEnd(&stream_); }

  absl::StatusOr<size_t> Step(absl::string_view& in, std::span<char> out) override {
    if (between_streams) {
      // Tapes and some tools pad with zeros.
      in.remove_prefix(std::min(in.size(), in.find_first_not_of('\0')));
      if (in.empty()) return 0;
      inflateReset(&stream_);
    }
    stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(in.data()));
    stream_.avail_in = in.size();
    stream_.next_out = reinterpret_cast<Bytef*>(out.data());
    stream_.avail_out = out.size();
    const int code = inflate(&stream_, Z_NO_FLUSH);
    if (code != Z_OK && code != Z_STREAM_END && code != Z_BUF_ERROR) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the gzip data is damaged: ", stream_.msg != nullptr ? stream_.msg : zError(code)));
    }
    between_streams = code == Z_STREAM_END;
    in.remove_prefix(in.size() - stream_.avail_in);
    return out.size() - stream_.avail_out;
  }

 private:
  z_stream stream_ = {};
};

class Zstd : public Bytes::Unpacker {
 public:
  absl::StatusOr<size_t> Step(absl::string_view& in, std::span<char> out) override {
    if (stream_ == nullptr) throw std::bad_alloc();
    if (between_streams && in.empty()) return 0;
    ZSTD_inBuffer from = {in.data(), in.size(), 0};
    ZSTD_outBuffer to = {out.data(), out.size(), 0};
    const size_t code = ZSTD_decompressStream(stream_.get(), &to, &from);
    if (ZSTD_isError(code) != 0) {
      return absl::InvalidArgumentError(
          absl::StrCat("cannot unpack the zstd data: ", ZSTD_getErrorName(code)));
    }
    between_streams = code == 0;
    in.remove_prefix(from.pos);
    return to.pos;
  }

 private:
  std::unique_ptr<ZSTD_DStream, size_t (*)(ZSTD_DStream*)> stream_ = {ZSTD_createDStream(),
                                                                      ZSTD_freeDStream};
};

}  // namespace

absl::StatusOr<FileState> StateOf(const std::string& path) { return StateAt(AT_FDCWD, path, 0); }

absl::StatusOr<std::unique_ptr<RawBytes>> RawBytes::Open(const std::string& path, bool growing) {
  auto raw = std::make_unique<RawBytes>("");
  // Without O_NONBLOCK, opening a named pipe would wait for its writer and miss a cancellation.
  raw->descriptor_ = path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                 : open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (raw->descriptor_ < 0) return absl::ErrnoToStatus(errno, "cannot read " + path);
  raw->pipe_ = !raw->State().regular;
  raw->growing_ = growing && !raw->pipe_;
  return raw;
}

RawBytes::~RawBytes() {
  if (descriptor_ >= 0) close(descriptor_);
}

FileState RawBytes::State() const {
  if (descriptor_ < 0) return {.size = std::ssize(content_)};
  return StateAt(descriptor_, "", AT_EMPTY_PATH).value_or(FileState());
}

absl::Status RawBytes::Read(std::string& out) {
  if (ended_) return absl::OkStatus();
  const size_t before = out.size();
  if (descriptor_ < 0) {
    absl::StrAppend(&out, content_.substr(offset_, kChunkBytes));
    ended_ = out.size() == before;
  } else if (pollfd ready = {descriptor_, POLLIN, 0}; !pipe_ || poll(&ready, 1, 0) > 0) {
    RETURN_IF_ERROR(ReadFile(out));
  }
  offset_ += static_cast<int64_t>(out.size() - before);
  return absl::OkStatus();
}

absl::Status RawBytes::ReadFile(std::string& out) {
  const size_t before = out.size();
  out.resize(before + kChunkBytes);
  const ssize_t size = read(descriptor_, &out[before], kChunkBytes);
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
  return pread(descriptor_, found.data(), found.size(), offset_ - std::ssize(tail_)) ==
             std::ssize(found) &&
         found == tail_;
}

absl::Status RawBytes::Wait() const {
  pollfd ready = {pipe_ ? descriptor_ : -1, POLLIN, 0};
  return poll(&ready, 1, 50) < 0 ? absl::CancelledError("cancelled") : absl::OkStatus();
}

Bytes::Bytes(std::unique_ptr<RawBytes> raw) : raw_(std::move(raw)) {}
Bytes::Bytes(Bytes&&) noexcept = default;
Bytes::~Bytes() = default;

absl::Status Bytes::Read(std::string& out) {
  if (ended_) return absl::OkStatus();
  if (!sniffed_) {
    constexpr absl::string_view kGzip = "\x1f\x8b";
    constexpr absl::string_view kZstd = "\x28\xb5\x2f\xfd";
    // pzstd starts with a frame that holds no data.
    constexpr absl::string_view kZstdSkip = "\x50\x2a\x4d\x18";
    RETURN_IF_ERROR(raw_->Read(packed_));
    for (const absl::string_view magic : {kGzip, kZstd, kZstdSkip}) {
      if (packed_.size() < magic.size() && absl::StartsWith(magic, packed_)) {
        RETURN_IF_ERROR(raw_->Read(packed_));
        if (packed_.size() < magic.size() && absl::StartsWith(magic, packed_) && !raw_->ended())
          return absl::OkStatus();
      }
      if (absl::StartsWith(packed_, magic)) compression_ = magic == kGzip ? "gzip" : "zstd";
    }
    sniffed_ = true;
    if (compression_ == "gzip") unpacker_ = std::make_unique<Gzip>();
    if (compression_ == "zstd") unpacker_ = std::make_unique<Zstd>();
    if (unpacker_ == nullptr) out += std::exchange(packed_, {});
  }
  if (unpacker_ != nullptr) return Unpack(out);
  RETURN_IF_ERROR(raw_->Read(out));
  ended_ = raw_->ended();
  return absl::OkStatus();
}

absl::Status Bytes::Unpack(std::string& out) {
  const size_t before = out.size();
  while (true) {
    absl::string_view in = absl::string_view(packed_).substr(used_);
    out.resize(before + kChunkBytes);
    const absl::StatusOr<size_t> size = unpacker_->Step(in, std::span(out).subspan(before));
    out.resize(before + size.value_or(0));
    RETURN_IF_ERROR(size.status());
    used_ = packed_.size() - in.size();
    produced_ += static_cast<int64_t>(*size);
    if (produced_ > kBytesAlwaysUnpacked &&
        produced_ > kLargestExpansion * (raw_->offset() - std::ssize(in))) {
      return absl::ResourceExhaustedError(
          absl::StrCat("it unpacks to over ", kLargestExpansion,
                       " times its size, which is the limit (if that is right, unpack it first)"));
    }
    if (*size > 0) return absl::OkStatus();
    if (!in.empty()) continue;
    packed_.clear();
    used_ = 0;
    RETURN_IF_ERROR(raw_->Read(packed_));
    if (!packed_.empty()) continue;
    // A compressed file is not written a line at a time, so a whole one is taken as finished.
    ended_ = unpacker_->between_streams && (raw_->ended() || raw_->growing());
    if (ended_ || !raw_->ended()) return absl::OkStatus();
    return absl::InvalidArgumentError(absl::StrCat("the ", compression_, " data is cut short"));
  }
}

}  // namespace roledb

#include "engine/input/text/unpackers.h"

#include <archive.h>
#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <array>
#include <string>

#include "engine/input/text/zip.h"

namespace roledb {
namespace {

class Gzip : public Unpacker {
 public:
  Gzip() {
    if (inflateInit2(&stream_, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { inflateEnd(&stream_); }

  const char* name() const override { return "gzip"; }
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

class Zstd : public Unpacker {
 public:
  Zstd() {
    if (stream_ == nullptr) throw std::bad_alloc();
    // For `zstd --long`. The window takes memory only as it is filled.
    ZSTD_DCtx_setParameter(stream_.get(), ZSTD_d_windowLogMax,
                           ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
  }

  const char* name() const override { return "zstd"; }
  absl::StatusOr<size_t> Step(absl::string_view& in, std::span<char> out) override {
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

// libarchive pulls its input, and takes a lack of it for the end. So it is run only on a supply
// that outlasts any one step. gzip and zstd do without it, as live pipes carry them.
class ArchiveFilter : public Unpacker {
 public:
  ArchiveFilter(const char* name, int (*enable)(archive*)) : name_(name) {
    if (archive_ == nullptr) throw std::bad_alloc();
    // Anything but OK means that it would start another program.
    supported_ = enable(archive_.get()) == ARCHIVE_OK;
    archive_read_support_format_empty(archive_.get());
    archive_read_support_format_raw(archive_.get());
  }

  const char* name() const override { return name_; }
  // bzip2 yields nothing before the end of a block, which can be 1 MB.
  size_t lookahead() const override { return 4 << 20; }

  absl::StatusOr<size_t> Step(absl::string_view& in, std::span<char> out) override {
    if (!supported_)
      return absl::FailedPreconditionError(absl::StrCat("this libarchive lacks ", name_));
    if (between_streams) return SkipPadding(in);
    in_ = &in;
    const bool more_to_come = in.size() >= lookahead();
    const la_ssize_t size = Pull(out);
    if (size < 0 || (starved_ && more_to_come)) {
      const char* cause = archive_error_string(archive_.get());
      return absl::InvalidArgumentError(absl::StrCat("the ", name_, " data is cut short or damaged",
                                                     cause != nullptr ? ": " : "",
                                                     cause != nullptr ? cause : ""));
    }
    if (size > 0) return size;
    between_streams = true;
    // It stops without a word at whatever does not start another stream.
    const int64_t unused = fed_ - archive_filter_bytes(archive_.get(), -1);
    if (unused > fed_ - last_nonzero_) return Trailing();
    return SkipPadding(in);
  }

 private:
  static la_ssize_t Feed(archive* /*reader*/, void* self, const void** bytes) {
    ArchiveFilter& filter = *static_cast<ArchiveFilter*>(self);
    // A copy, as libarchive goes on reading it in later steps.
    std::string& piece = filter.piece_ = std::string(filter.in_->substr(0, 64 << 10));
    filter.in_->remove_prefix(piece.size());
    filter.starved_ |= piece.empty();
    if (const size_t last = piece.find_last_not_of('\0'); last != std::string::npos)
      filter.last_nonzero_ = filter.fed_ + static_cast<int64_t>(last) + 1;
    filter.fed_ += std::ssize(piece);
    *bytes = piece.data();
    return std::ssize(piece);
  }

  // 0 at the end, and less for an error.
  la_ssize_t Pull(std::span<char> out) {
    if (!std::exchange(opened_, true)) {
      if (archive_read_open(archive_.get(), this, nullptr, Feed, nullptr) != ARCHIVE_OK) return -1;
      // It passes on unchanged what the filter does not recognise.
      if (archive_filter_count(archive_.get()) < 2) return -1;
      archive_entry* entry = nullptr;
      const int code = archive_read_next_header(archive_.get(), &entry);
      if (code != ARCHIVE_OK) return code == ARCHIVE_EOF ? 0 : -1;
    }
    return archive_read_data(archive_.get(), out.data(), out.size());
  }

  absl::StatusOr<size_t> SkipPadding(absl::string_view& in) const {
    if (in.find_first_not_of('\0') != absl::string_view::npos) return Trailing();
    in = {};
    return 0;
  }

  absl::Status Trailing() const {
    return absl::InvalidArgumentError(
        absl::StrCat("the ", name_, " data is damaged: other bytes follow its end"));
  }

  const char* name_;
  std::string piece_;
  std::unique_ptr<archive, int (*)(archive*)> archive_ = {archive_read_new(), archive_read_free};
  absl::string_view* in_ = nullptr;
  int64_t fed_ = 0;
  int64_t last_nonzero_ = 0;  // Where the last byte that was fed and is no padding ends.
  bool supported_ = false;
  bool opened_ = false;
  bool starved_ = false;
};

template <typename Kind>
std::unique_ptr<Unpacker> MakeOwn() {
  return std::make_unique<Kind>();
}
std::unique_ptr<Unpacker> MakeXz() {
  return std::make_unique<ArchiveFilter>("xz", archive_read_support_filter_xz);
}
std::unique_ptr<Unpacker> MakeBzip2() {
  return std::make_unique<ArchiveFilter>("bzip2", archive_read_support_filter_bzip2);
}

struct Magic {
  absl::string_view bytes;
  std::unique_ptr<Unpacker> (*make)();
  // The place of a byte whose low four bits vary.
  size_t varying = SIZE_MAX;

  // As far as both go.
  bool Agrees(absl::string_view head) const {
    for (size_t i = 0; i < std::min(head.size(), bytes.size()); ++i) {
      if (((head[i] ^ bytes[i]) & (i == varying ? 0xf0 : 0xff)) != 0) return false;
    }
    return true;
  }
};

constexpr Magic kZipMagic = {"PK\x03\x04", nullptr};
constexpr std::array kMagics = {
    Magic{"\x1f\x8b", MakeOwn<Gzip>},
    Magic{"\x28\xb5\x2f\xfd", MakeOwn<Zstd>},
    Magic{"\x50\x2a\x4d\x18", MakeOwn<Zstd>, 0},  // A skippable frame.
    Magic{"\3757zXZ", MakeXz},
    Magic{"BZh91AY&SY", MakeBzip2, 3},
    Magic{"BZh9\x17rE8P\x90", MakeBzip2, 3},  // An empty stream.
};

}  // namespace

std::unique_ptr<Unpacker> UnpackerFor(absl::string_view head, const std::string& part) {
  if (head.size() >= kZipMagic.bytes.size() && kZipMagic.Agrees(head)) return MakeZipUnpacker(part);
  for (const Magic& magic : kMagics) {
    if (head.size() >= magic.bytes.size() && magic.Agrees(head)) return magic.make();
  }
  return nullptr;
}

bool MayBecomeCompressed(absl::string_view head) {
  const auto begins = [&](const Magic& magic) {
    return head.size() < magic.bytes.size() && magic.Agrees(head);
  };
  return begins(kZipMagic) || std::any_of(kMagics.begin(), kMagics.end(), begins);
}

absl::Status CheckExpansion(int64_t packed, int64_t unpacked) {
  // Real logs shrink 10 to 50 times.
  constexpr int64_t kLargestExpansion = 400;
  constexpr int64_t kBytesAlwaysUnpacked = 32 << 20;
  if (unpacked <= kBytesAlwaysUnpacked || unpacked <= kLargestExpansion * packed)
    return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("it unpacks to over ", kLargestExpansion,
                   " times its size, which is the limit (if that is right, unpack it first)"));
}

}  // namespace roledb

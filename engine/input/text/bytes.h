// The bytes of a file, a pipe or a string, with any compression undone.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_BYTES_H_
#define ROLEDB_ENGINE_INPUT_TEXT_BYTES_H_

#include <cstdint>
#include <memory>
#include <string>

#include "engine/base/status.h"
#include "engine/input/text/files.h"
#include "engine/input/text/unpackers.h"

namespace roledb {

inline constexpr size_t kMostBytesInRead = 256 << 10;

// Which file this is, and its state. Times are nanoseconds since 1970.
struct FileState {
  uint64_t device = 0;
  uint64_t inode = 0;
  int64_t born = 0;  // Tells a reused inode apart. 0 where the file system keeps none.
  int64_t size = 0;
  int64_t modified = 0;
  bool regular = false;
  bool deleted = false;

  bool SameFile(const FileState& other) const {
    return inode == other.inode && born == other.born && (born != 0 || device == other.device);
  }
  // Whether it has been quiet for so long that no writer is in the middle of something.
  bool Settled() const;
  // `modified`, or the latest that it may stand for: bzip2 copies only the seconds of a file's time
  // to its archive, which is born after that file's last write.
  int64_t LastWrite() const;
};

absl::StatusOr<FileState> StateOf(const std::string& path);

// The medium under Bytes.
class RawBytes {
 public:
  // "-" is standard input. A `growing` file has no end, and is ABORTED once what was read changes.
  static absl::StatusOr<std::unique_ptr<RawBytes>> Open(const Files& files, const std::string& path,
                                                        bool growing);
  // `content` must outlive the object.
  explicit RawBytes(absl::string_view content) : content_(content) {}

  // Appends some bytes, or none if there are none now. It never blocks.
  absl::Status Read(std::string& out);
  // Returns when a pipe has bytes, or after a moment. CANCELLED if a signal came.
  absl::Status Wait() const;
  // Whether the last bytes read are still in their place.
  bool Intact() const;
  void StopGrowing() { growing_ = false; }
  // Closes the file. Only Resume may follow.
  void Suspend() { file_.reset(); }
  // Opens it again, at the same offset. False unless `path` is still the file `expected`, and
  // Intact.
  bool Resume(const Files& files, const std::string& path, const FileState& expected);
  // Whether it is a pipe with a name in the file system, to which another writer may come.
  bool IsFifo() const;

  bool ended() const { return ended_; }
  bool growing() const { return growing_; }
  bool is_pipe() const { return pipe_; }
  int64_t offset() const { return offset_; }
  FileState State() const;

 private:
  int descriptor() const { return file_ == nullptr ? -1 : file_->descriptor(); }
  absl::Status ReadFile(std::string& out);

  absl::string_view content_;
  std::unique_ptr<OpenFile> file_;  // Null for a string.
  bool pipe_ = false;
  bool growing_ = false;
  bool ended_ = false;
  int64_t offset_ = 0;
  std::string tail_;
};

class Bytes {
 public:
  // `part` picks a sheet of a workbook, or a file of a zip archive.
  explicit Bytes(std::unique_ptr<RawBytes> raw, std::string part = "")
      : raw_(std::move(raw)), wanted_part_(std::move(part)) {}

  // As RawBytes::Read.
  absl::Status Read(std::string& out);
  bool ended() const { return ended_; }
  // Whether compressed bytes have been read that are not all unpacked.
  bool mid_stream() const { return !ended_ && (unpacker_ != nullptr || !packed_.empty()); }

  RawBytes& raw() const { return *raw_; }
  // Such as "gzip", or empty; known once there is a byte.
  const char* compression() const { return unpacker_ != nullptr ? unpacker_->name() : ""; }
  // The name of that sheet or file, or empty.
  std::string part() const { return unpacker_ != nullptr ? unpacker_->part : ""; }

 private:
  absl::StatusOr<bool> ReadAhead();
  bool MayBeUnfinished() const;
  absl::Status Unpack(std::string& out);

  std::unique_ptr<RawBytes> raw_;
  std::string wanted_part_;
  std::unique_ptr<Unpacker> unpacker_;
  std::string packed_;
  size_t used_ = 0;
  int64_t produced_ = 0;
  bool sniffed_ = false;
  bool ended_ = false;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_BYTES_H_

// Cuts Bytes into lines, and keeps the place and the hash of what has been taken.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_LINES_H_
#define ROLEDB_ENGINE_INPUT_TEXT_LINES_H_

#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "engine/base/hash.h"
#include "engine/input/text/bytes.h"
#include "engine/input/text/decoder.h"

namespace roledb {

inline constexpr size_t kMaxLineBytes = 4 << 20;

struct Line {
  absl::string_view text;  // Without its end.
  int64_t number = 0;
  // Why the line cannot be read, if it cannot.
  absl::Status fault;
  // For a pattern that `text` does not match: the same line with its wrapper, or without.
  absl::string_view other_text;
};

// A line ends with LF, CRLF or CR. A last line without an end counts only once the bytes have
// ended.
class Lines {
 public:
  explicit Lines(Bytes bytes) : bytes_(std::move(bytes)) {}

  // The bytes that are not yet taken. Reads on until there are `wanted`, or no more for now.
  absl::StatusOr<absl::string_view> Peek(size_t wanted);
  // Takes that many of them.
  void Take(size_t size);
  // Gives back the memory of the bytes that have been taken.
  void Shrink();
  // Comes before any call below.
  absl::Status StartText(const std::string& encoding);
  // Whole lines from the buffer, without taking them, for as long as `go_on` says so after each.
  // Sets `whole` to whether the text has no more.
  std::vector<std::string> Sample(
      absl::FunctionRef<bool(const std::string& line, size_t count)> go_on, bool& whole);

  // False if there is no whole line now. The line is not taken until Accept.
  absl::StatusOr<bool> Next(Line& line);
  // Adds the following line to it, for a quoted line break. False if there is none now.
  absl::StatusOr<bool> Extend(Line& line);
  void Accept();

  // For reading many lines at once, outside this object. The bytes that are in the buffer, if they
  // start with a line. They stay in place through one call of ReadAhead with the same `size`.
  absl::string_view Block(size_t size);
  // Reads on until that many bytes are not yet taken. An error waits until those have been.
  void ReadAhead(size_t size);
  // Takes that many bytes, which are so many whole lines.
  void TakeLines(size_t size, int64_t count);
  int64_t lines_taken() const { return lines_taken_; }

  bool ended() const { return bytes_.ended() && start_ == buffer_.size(); }
  Bytes& bytes() { return bytes_; }
  bool is_text() const { return decoder_ != nullptr; }
  Decoder& decoder() { return *decoder_; }
  // Of the bytes taken.
  int64_t offset() const { return dropped_ + static_cast<int64_t>(start_); }
  uint64_t Hash();
  // Where the text of the current line stops.
  int64_t text_end() const { return dropped_ + static_cast<int64_t>(cut_.text_end); }

 private:
  struct Cut {
    size_t text_end = 0;
    size_t end = 0;
  };

  std::optional<Cut> Find(size_t from) const;
  void DropTaken();
  absl::StatusOr<bool> Fill();
  absl::StatusOr<bool> Reach(size_t length, Line& line);
  bool SkipLeftovers();

  Bytes bytes_;
  std::unique_ptr<Decoder> decoder_;
  std::string buffer_;
  size_t start_ = 0;
  size_t hashed_ = 0;
  int64_t dropped_ = 0;
  RunningHash hash_;
  Cut cut_;
  int64_t lines_taken_ = 0;
  int64_t lines_held_ = 0;
  bool after_return_ = false;  // The last line ended with CR, and its LF may follow.
  bool in_long_line_ = false;
  absl::Status error_ahead_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_LINES_H_

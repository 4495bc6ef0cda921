// Text in any encoding, turned into UTF-8.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_DECODER_H_
#define ROLEDB_ENGINE_INPUT_TEXT_DECODER_H_

#include <iconv.h>

#include <array>
#include <memory>
#include <string>

#include "engine/base/status.h"

namespace roledb {

class Decoder {
 public:
  // `head` is the start of the text. Without a `chosen` encoding or a byte-order mark, the text is
  // UTF-16 if every other byte is 0, and otherwise UTF-8, or Windows-1252 where it cannot be that.
  static absl::StatusOr<Decoder> For(absl::string_view head, const std::string& chosen);

  const std::string& name() const { return name_; }
  bool guessed_code_page() const { return guessing_ && converter_ != nullptr; }
  size_t mark_bytes() const { return mark_bytes_; }
  // The bytes of a line break.
  size_t unit() const { return unit_; }
  // Whether the breaks are ASCII's.
  bool has_plain_breaks() const { return unit_ == 1 && !ebcdic_; }
  // Whether Decode would give these bytes back as they are, and learn nothing from them.
  bool Passes(absl::string_view bytes) const;
  // '\n' or '\r' if the unit that starts at `bytes` is such a break, and otherwise 0.
  char BreakAt(const char* bytes) const {
    return unit_ == 1 ? breaks_[static_cast<unsigned char>(*bytes)] : WideBreakAt(bytes);
  }

  // `bytes` is whole lines. The result may be `bytes` itself, and lasts until the next call. Bytes
  // that are stray in UTF-8 text pass through, so that they spoil only the field that holds them.
  absl::StatusOr<absl::string_view> Decode(absl::string_view bytes);

 private:
  struct Close {
    void operator()(void* converter) const { iconv_close(converter); }
  };

  Decoder() {
    breaks_['\n'] = '\n';
    breaks_['\r'] = '\r';
  }

  absl::Status Use(const std::string& name);
  absl::Status FindBreaks();
  char WideBreakAt(const char* bytes) const;
  bool Convert(absl::string_view bytes);

  std::string name_ = "UTF-8";
  size_t mark_bytes_ = 0;
  size_t unit_ = 1;
  bool big_endian_ = false;
  bool guessing_ = false;
  bool ebcdic_ = false;
  std::array<char, 256> breaks_ = {};  // By byte.
  std::unique_ptr<void, Close> converter_;
  std::string text_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_DECODER_H_

// Splits a line into fields.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_FIELDS_H_
#define ROLEDB_ENGINE_INPUT_TEXT_FIELDS_H_

#include <cstdint>
#include <cstring>
#include <deque>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace roledb {

// The delimiter that stands for any run of spaces and tabs.
inline constexpr char kBlanks = ' ';

// Sets `cells` to the texts between the delimiters, as they are.
void SplitAt(absl::string_view line, char delimiter, std::vector<absl::string_view>& cells);

// A field in double quotes may hold anything, with its own quotes doubled. Blanks around a field
// are dropped. The fields are views of the line or of this object.
class Fields {
 public:
  enum class Result { kOk, kOpenQuote, kTextAfterQuote };

  Result Split(absl::string_view line, char delimiter);

  size_t size() const { return fields_.size(); }
  absl::string_view operator[](size_t i) const { return fields_[i]; }
  std::vector<absl::string_view>& all() { return fields_; }

 private:
  std::vector<absl::string_view> fields_;
  std::deque<std::string> unquoted_;
};

// A decimal number, perhaps with a sign, a fraction or an exponent.
bool IsNumber(absl::string_view text);

// A number, an address or a date.
bool IsFigure(absl::string_view text);
// Whether programs write this for a missing value, as they do NA, null and -.
bool IsPlaceholder(absl::string_view text);

inline bool IsAscii(absl::string_view text) {
  uint64_t all = 0;
  size_t at = 0;
  for (uint64_t word = 0; at + sizeof(word) <= text.size(); at += sizeof(word)) {
    std::memcpy(&word, text.data() + at, sizeof(word));
    all |= word;
  }
  for (; at < text.size(); ++at) all |= static_cast<unsigned char>(text[at]);
  return (all & 0x8080'8080'8080'8080) == 0;
}

inline bool IsComment(absl::string_view line) {
  return !line.empty() && (line[0] == '#' || line[0] == '%');
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_FIELDS_H_

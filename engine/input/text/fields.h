// Splits a line into fields.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_FIELDS_H_
#define ROLEDB_ENGINE_INPUT_TEXT_FIELDS_H_

#include <deque>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace roledb {

// The delimiter that stands for any run of spaces and tabs.
inline constexpr char kBlanks = ' ';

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
  unsigned char all = 0;
  for (const char c : text) all |= static_cast<unsigned char>(c);
  return all < 0x80;
}

inline bool IsComment(absl::string_view line) {
  return !line.empty() && (line[0] == '#' || line[0] == '%');
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_FIELDS_H_

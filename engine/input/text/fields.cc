#include "engine/input/text/fields.h"

#include <algorithm>
#include <array>
#include <bit>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"

namespace roledb {

void SplitAt(absl::string_view line, char delimiter, std::vector<absl::string_view>& cells) {
  constexpr uint64_t kOnes = 0x0101'0101'0101'0101;
  constexpr uint64_t kLowBits = 0x7f * kOnes;
  constexpr size_t kBytesInMask = 64;
  cells.clear();
  const char* const data = line.data();
  const uint64_t wanted = kOnes * static_cast<unsigned char>(delimiter);
  size_t start = 0;
  // Cells are too short for memchr, and a branch for each byte is often mispredicted. So the places
  // of the delimiters are first gathered in a mask, eight bytes at a time.
  for (size_t base = 0; base < line.size(); base += kBytesInMask) {
    const size_t size = std::min(kBytesInMask, line.size() - base);
    uint64_t mask = 0;
    size_t at = 0;
    for (uint64_t word = 0; std::endian::native == std::endian::little && at + 8 <= size; at += 8) {
      std::memcpy(&word, data + base + at, 8);
      word ^= wanted;
      // The top bit of each byte that is now 0. The product collects those bits in the top byte.
      const uint64_t zeros = ~(((word & kLowBits) + kLowBits) | word | kLowBits);
      mask |= (zeros >> 7) * 0x0102'0408'1020'4080 >> 56 << at;
    }
    for (; at < size; ++at) mask |= static_cast<uint64_t>(data[base + at] == delimiter) << at;
    for (; mask != 0; mask &= mask - 1) {
      const size_t end = base + std::countr_zero(mask);
      cells.emplace_back(data + start, end - start);
      start = end + 1;
    }
  }
  cells.emplace_back(data + start, line.size() - start);
}

Fields::Result Fields::Split(absl::string_view line, char delimiter) {
  fields_.clear();
  if (!unquoted_.empty()) unquoted_.clear();
  const bool blanks = delimiter == kBlanks;
  const auto padding = [&](char c) { return c == ' ' || (c == '\t' && delimiter != '\t'); };
  const auto stops = [&](char c) { return blanks ? padding(c) : c == delimiter; };
  const size_t size = line.size();
  if (!blanks && line.find('"') == absl::string_view::npos) {
    SplitAt(line, delimiter, fields_);
    for (absl::string_view& field : fields_) {
      while (!field.empty() && padding(field.front())) field.remove_prefix(1);
      while (!field.empty() && padding(field.back())) field.remove_suffix(1);
    }
    return Result::kOk;
  }
  for (size_t at = 0;; ++at) {
    while (at < size && padding(line[at])) ++at;
    if (blanks && at >= size) break;
    size_t end = at;
    if (at < size && line[at] == '"') {
      while ((end = line.find('"', end + 1)) < size - 1 && line[end + 1] == '"') ++end;
      if (end >= size) return Result::kOpenQuote;
      absl::string_view text = line.substr(at + 1, end - at - 1);
      if (text.find('"') != absl::string_view::npos) {
        text = unquoted_.emplace_back(absl::StrReplaceAll(text, {{"\"\"", "\""}}));
      }
      fields_.push_back(text);
      for (++end; !blanks && end < size && padding(line[end]);) ++end;
      if (end < size && !stops(line[end])) return Result::kTextAfterQuote;
    } else {
      while (end < size && !stops(line[end])) ++end;
      size_t last = end;
      while (last > at && padding(line[last - 1])) --last;
      fields_.emplace_back(line.data() + at, last - at);
    }
    at = end;
    if (at >= size) break;
  }
  return Result::kOk;
}

bool IsNumber(absl::string_view text) {
  size_t digits = 0;
  size_t points = 0;
  for (const char c : text) {
    digits += c >= '0' && c <= '9' ? 1 : 0;
    points += c == '.' ? 1 : 0;
  }
  if (digits + points == text.size()) return digits > 0 && points < 2;
  double value = 0;
  return !text.empty() && (absl::ascii_isdigit(text.back()) || text.back() == '.') &&
         absl::SimpleAtod(text, &value);
}

bool IsFigure(absl::string_view text) {
  const size_t digits = std::count_if(text.begin(), text.end(), absl::ascii_isdigit);
  return 2 * digits >= text.size() && !text.empty() && !absl::ascii_isalpha(text[0]);
}

bool IsPlaceholder(absl::string_view text) {
  static constexpr std::array<absl::string_view, 19> kWords = {
      "",    "-",   "NA",  "N/A", "n/a", "#N/A", "<NA>",    "null",   "NULL",     "None",
      "nan", "NaN", "NaT", "nil", "\\N", "?",    "(empty)", "(null)", "undefined"};
  return (text.empty() || !absl::ascii_isdigit(text[0])) &&
         std::find(kWords.begin(), kWords.end(), text) != kWords.end();
}

}  // namespace roledb

#include "engine/input/text/fields.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"

namespace roledb {

Fields::Result Fields::Split(absl::string_view line, char delimiter) {
  fields_.clear();
  if (!unquoted_.empty()) unquoted_.clear();
  const bool blanks = delimiter == kBlanks;
  const auto padding = [&](char c) { return c == ' ' || (c == '\t' && delimiter != '\t'); };
  const auto stops = [&](char c) { return blanks ? padding(c) : c == delimiter; };
  const size_t size = line.size();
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

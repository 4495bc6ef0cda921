// Splits a line into words, as a POSIX shell would without its expansions; and the converse.
#ifndef ROLEDB_TOOLS_SHELL_WORDS_H_
#define ROLEDB_TOOLS_SHELL_WORDS_H_

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace roledb::shell {

struct Words {
  std::vector<std::string> words;
  char open_quote = 0;
  bool ends_in_word = false;
};

// A line whose first word starts with # is a comment.
inline Words SplitWords(absl::string_view line) {
  Words out;
  if (absl::StartsWith(absl::StripLeadingAsciiWhitespace(line), "#")) return out;
  for (size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (out.open_quote == 0 && absl::ascii_isspace(c)) {
      out.ends_in_word = false;
      continue;
    }
    if (!std::exchange(out.ends_in_word, true)) out.words.emplace_back();
    if (out.open_quote == 0 ? c == '"' || c == '\'' : c == out.open_quote) {
      out.open_quote = out.open_quote == 0 ? c : '\0';
      continue;
    }
    const bool escapes =
        c == '\\' && i + 1 < line.size() &&
        (out.open_quote == 0 || (out.open_quote == '"' && absl::StrContains("\"\\", line[i + 1])));
    out.words.back() += line[escapes ? ++i : i];
  }
  return out;
}

// So that SplitWords, or a shell, reads it back.
inline std::string QuoteWord(const std::string& word) {
  const auto plain = [](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains("%+,-./:=@_", c);
  };
  if (!word.empty() && std::all_of(word.begin(), word.end(), plain)) return word;
  return absl::StrCat("'", absl::StrReplaceAll(word, {{"'", "'\\''"}}), "'");
}

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_WORDS_H_

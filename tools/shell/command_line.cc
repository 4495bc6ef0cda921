#include "tools/shell/command_line.h"

#include "absl/algorithm/container.h"
#include "tools/shell/words.h"

namespace roledb::shell {

std::optional<std::string> CommandLine::With(const std::string& options) const {
  std::vector<std::string> names = SplitWords(options).words;
  std::erase_if(names, [](const std::string& word) { return !word.starts_with("--"); });
  const auto known = [&](const std::string& name) {
    return absl::c_linear_search(known_options, name);
  };
  if (names.empty() || !absl::c_all_of(names, known)) return std::nullopt;

  const auto operands = absl::c_find(words, "--");
  std::string text = in_shell ? "" : "roledb ";
  for (auto word = words.begin(); word < operands; ++word) {
    const std::string name = word->substr(0, word->find('='));
    if (!absl::c_linear_search(names, name)) {
      absl::StrAppend(&text, QuoteWord(*word), " ");
    } else if (name == *word && word + 1 != operands) {
      ++word;  // Its value.
    }
  }
  text += options;
  for (auto word = operands; word != words.end(); ++word)
    absl::StrAppend(&text, " ", QuoteWord(*word));
  return text;
}

}  // namespace roledb::shell

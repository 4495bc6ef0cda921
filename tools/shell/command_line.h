// A command as the user gave it, from which to offer a changed one.
#ifndef ROLEDB_TOOLS_SHELL_COMMAND_LINE_H_
#define ROLEDB_TOOLS_SHELL_COMMAND_LINE_H_

#include <optional>
#include <string>
#include <vector>

namespace roledb::shell {

struct CommandLine {
  // As text, with `options`, each of which has a value, in place of those of the same names. Empty
  // if there are none, or the command does not take them.
  std::optional<std::string> With(const std::string& options) const;

  std::vector<std::string> words;
  std::vector<std::string> known_options;
  bool in_shell = false;
};

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_COMMAND_LINE_H_

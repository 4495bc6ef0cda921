// Finds a command by name, parses its arguments and runs it.
#ifndef ROLEDB_TOOLS_SHELL_DISPATCH_H_
#define ROLEDB_TOOLS_SHELL_DISPATCH_H_

#include <string>
#include <vector>

#include "tools/shell/command.h"

namespace roledb::shell {

const std::vector<CommandInfo>& AllCommands();

// `words` start with the command's name. In a shell, `open` is its database and the words name
// none; otherwise it is null. Returns the exit status of a command that succeeded.
absl::StatusOr<int> RunCommand(const std::vector<std::string>& words, Database* open);

// One line for each command.
std::string CommandList();
// The long options of a command; none if there is no such command.
std::vector<std::string> OptionsOf(const std::string& command);

// Prints `status` after `place`, unless it is OK or a closed pipe, and returns its exit status.
int ReportFailure(const absl::Status& status, absl::string_view place = "");

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_DISPATCH_H_

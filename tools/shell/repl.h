// `roledb shell`: the commands at a prompt, or from a script.
#ifndef ROLEDB_TOOLS_SHELL_REPL_H_
#define ROLEDB_TOOLS_SHELL_REPL_H_

#include <string>
#include <vector>

namespace roledb::shell {

// `words` follow "shell". Returns the exit status.
int RunShell(const std::vector<std::string>& words);

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_REPL_H_

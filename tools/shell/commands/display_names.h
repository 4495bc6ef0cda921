// Display names in what the tool shows to people.
#ifndef ROLEDB_TOOLS_SHELL_COMMANDS_DISPLAY_NAMES_H_
#define ROLEDB_TOOLS_SHELL_COMMANDS_DISPLAY_NAMES_H_

#include "tools/shell/command.h"

namespace roledb::shell {

// A copy for a page or a terminal, in which each id that has a name is followed by it.
absl::StatusOr<v1::DriftReply> WithDisplayNames(const Context& context, v1::DriftReply reply);

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_COMMANDS_DISPLAY_NAMES_H_

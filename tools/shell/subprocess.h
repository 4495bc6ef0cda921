// Runs a user's command with some text on its standard input.
#ifndef ROLEDB_TOOLS_SHELL_SUBPROCESS_H_
#define ROLEDB_TOOLS_SHELL_SUBPROCESS_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"

namespace roledb::shell {

// Runs `command` with /bin/sh, in a process group of its own, and waits for it. OK if it exits with
// status 0. Otherwise the error says what it did instead, as in "exited with status 7".
//
// The whole group is killed if it takes longer than `timeout`, or if this process catches a signal
// and the command does not end within a moment.
absl::Status RunWithInput(const std::string& command, absl::string_view input,
                          absl::Duration timeout);

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_SUBPROCESS_H_

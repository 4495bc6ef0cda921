// Standard error and signals: notes, the progress bar, and Ctrl-C.
#ifndef ROLEDB_TOOLS_SHELL_CONSOLE_H_
#define ROLEDB_TOOLS_SHELL_CONSOLE_H_

#include "absl/strings/string_view.h"
#include "engine/options.h"

namespace roledb::shell {

// Prints one line.
void Say(absl::string_view line);

// Whether standard error is a terminal.
bool CanShowProgress();
// Draws only once the work has taken a moment.
void ShowProgress(const Progress& progress);
// Wipes the bar. Call before printing a result, and when a command ends.
void EndProgress();

// From here on SIGINT and SIGTERM only set a flag; a second SIGINT ends the process.
void CatchSignals();
// The signal that was caught, or 0.
int CaughtSignal();
void ForgetSignal();

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_CONSOLE_H_

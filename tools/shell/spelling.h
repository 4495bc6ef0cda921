// The fields of requests, as the tool's options.
#ifndef ROLEDB_TOOLS_SHELL_SPELLING_H_
#define ROLEDB_TOOLS_SHELL_SPELLING_H_

#include <string>

#include "proto/mentions.h"

namespace roledb::shell {

// "--time-zone" for time_zone, and "--window" for window_seconds.
std::string FlagFor(absl::string_view field);

// A Spelling for messages, such as "--depth 2".
std::string SpellAsOption(const Mention& mention);

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_SPELLING_H_

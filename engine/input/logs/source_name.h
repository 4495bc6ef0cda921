// Names the source that a log belongs to.
#ifndef ROLEDB_ENGINE_INPUT_LOGS_SOURCE_NAME_H_
#define ROLEDB_ENGINE_INPUT_LOGS_SOURCE_NAME_H_

#include <string>

#include "absl/strings/string_view.h"

namespace roledb {

// The log's path, with a star for each date or time in it and for a random token after one. So the
// files of a series such as conn-2026-01-31.log are one source, while sensor1.log and sensor2.log
// are two.
std::string SourceNameOf(absl::string_view base);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_LOGS_SOURCE_NAME_H_

// What each source has given since the last commit, for the report on health.
#ifndef ROLEDB_ENGINE_INPUT_SOURCE_TALLY_H_
#define ROLEDB_ENGINE_INPUT_SOURCE_TALLY_H_

#include <map>
#include <optional>
#include <string>

#include "engine/graph/batch.h"

namespace roledb {

struct SourceTally {
  int64_t lines = 0;
  int64_t bad_lines = 0;
  // By the wall clock, when the last of them was written.
  Time written = kNoTime;
  // By event time.
  Time first_event = kNoTime;
  Time last_event = kNoTime;
  Time last_read = kNoTime;  // That of the line that came last.
  // What was left of its file after the last of them.
  int64_t bytes_unread = 0;
  // Why it cannot be read, if it cannot.
  std::string fault;
};

// By the names of the sources. One without lines says that the ingest has found that source.
using SourceTallies = std::map<std::string, SourceTally>;

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_SOURCE_TALLY_H_

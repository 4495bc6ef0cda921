// Options for opening a roledb::Database and for each call on it.
#ifndef ROLEDB_ENGINE_OPTIONS_H_
#define ROLEDB_ENGINE_OPTIONS_H_

#include <cstdint>
#include <functional>
#include <string>

#include "absl/status/status.h"

namespace roledb {

struct OpenOptions {
  // Allows the path not to exist yet. The file is made by the first call that needs it, and a
  // first commit that fails leaves none behind.
  bool create = false;
  // Makes every call that would write fail with PERMISSION_DENIED. A file of an older format stays
  // as it is, and is read through a temporary copy.
  bool read_only = false;
};

struct Progress {
  std::string stage;
  double done = 0;
  double total = 0;  // In the unit of `done`; 0 if unknown.
};

struct CallOptions {
  // 0 uses all cores, and so does a number above theirs.
  int threads = 0;
  // The budget for tables and solvers. Work that needs more is refused before it starts.
  // 0 is half of the memory that the process may use.
  int64_t memory_bytes = 0;
  // A query about single nodes is refused if it is estimated to take longer. 0 is no limit.
  double time_limit_seconds = 60;

  // Polled often, from any of the call's threads at once. True ends the call with CANCELLED.
  std::function<bool()> cancelled;
  // These three run on any of the call's threads, one at a time, and must not call the Database.
  // Without `progress`, long work gives its time left in a note now and then.
  std::function<void(const Progress&)> progress;
  // Receives remarks for the user that cannot wait for the reply, such as a skipped line.
  std::function<void(const std::string&)> note;
  // Follows a note of long work, with the tool's options for a quicker way, such as "--depth 2".
  std::function<void(const std::string&)> quicker;
};

// Receives the parts of a long reply, in order, on the calling thread. Merged, they are the whole
// reply. An error from it ends the call. It must not call the Database.
template <typename Reply>
using Sink = std::function<absl::Status(const Reply&)>;

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPTIONS_H_

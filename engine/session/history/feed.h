// Whether a database is fed a log, or whole graphs.
//
// A log names an edge whenever it is used. Dumps, and lists of changes, say only what is there. The
// answer decides what a period holds, so a new one changes every past alert. That is why it is
// stored, and why a database that has plainly been fed a log is never taken for anything else,
// unless dumps come to fill most of its periods.
#ifndef ROLEDB_ENGINE_SESSION_HISTORY_FEED_H_
#define ROLEDB_ENGINE_SESSION_HISTORY_FEED_H_

#include <span>

#include "engine/session/session.h"
#include "storage/rows/activity_rows.h"

namespace roledb {

// What the commits have shown. These numbers are stored.
enum FeedSeen : uint8_t {
  kSeenGraphs,
  kSeenLog,
  kSeenLogSoFar,  // Most periods repeat edges, but too few to be sure.
  // The file has snapshots from format 1, which kept no activity. They serve until there is enough.
  kSeenSnapshotsOnly,
};

bool IsFedALog(const Meta& meta);

// Whether the rows of one period or interval repeat edges as a log does.
bool RepeatsEdges(std::span<const storage::ActivityRow> rows);

// Follows a commit whose activity has been stored. `repeats` is RepeatsEdges of any period that it
// added to.
absl::Status ReviseFeed(storage::Connection& sql, bool replaced, bool repeats, Meta& meta);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_HISTORY_FEED_H_

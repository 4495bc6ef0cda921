// What each source has given so far, and what its files hold beyond that.
#ifndef ROLEDB_ENGINE_SESSION_HISTORY_SOURCE_RECORDS_H_
#define ROLEDB_ENGINE_SESSION_HISTORY_SOURCE_RECORDS_H_

#include <map>
#include <string>
#include <vector>

#include "engine/input/source_tally.h"
#include "engine/session/session.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {

using NamedSource = std::pair<std::string, stored::SourceRecord>;

struct IngestFacts {
  Time began = kNoTime;  // By the wall clock.
  bool follows = false;
};

// These two run inside Session::Write. The first comes in the commit of the tallies' lines.
absl::Status RecordSources(Session& session, const SourceTallies& tallies,
                           const IngestFacts& ingest);
// NOT_FOUND if there is none of that name.
absl::Status RetireSource(Session& session, const std::string& name);

// By name.
absl::StatusOr<std::vector<NamedSource>> ReadSourceRecords(Session& session);
// By source: how far its files, as they are now, go on past their positions. A compressed file that
// has been read in part counts in full.
absl::StatusOr<std::map<std::string, int64_t>> CountBytesBehind(Session& session);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_HISTORY_SOURCE_RECORDS_H_

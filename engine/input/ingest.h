// Ingest: from sources to commits.
#ifndef ROLEDB_ENGINE_INPUT_INGEST_H_
#define ROLEDB_ENGINE_INPUT_INGEST_H_

#include "engine/store/sessions.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

absl::StatusOr<v1::IngestReply> IngestSources(Sessions& sessions, const v1::IngestRequest& request,
                                              Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_INGEST_H_

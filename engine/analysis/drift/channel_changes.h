// A node's own change in words: which channels it gained and lost edges in.
#ifndef ROLEDB_ENGINE_ANALYSIS_DRIFT_CHANNEL_CHANGES_H_
#define ROLEDB_ENGINE_ANALYSIS_DRIFT_CHANNEL_CHANGES_H_

#include "engine/analysis/change/own_change.h"
#include "roledb/v1/drift.pb.h"

namespace roledb {

// Sets entry.changes.
void ListChanges(const ChannelScheme& scheme, const OwnChange& change, v1::DriftEntry& entry);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_DRIFT_CHANNEL_CHANGES_H_

// The columns, patterns and kinds of well-known logs.

#ifndef ROLEDB_ENGINE_INPUT_PRESETS_H_
#define ROLEDB_ENGINE_INPUT_PRESETS_H_

#include <vector>

#include "engine/base/status.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

// Fills in what `options` leave empty from their preset, if they have one. Returns the rules for
// the kinds of nodes that go with it.
absl::StatusOr<std::vector<v1::KindRule>> ApplyPreset(v1::InputOptions& options);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_PRESETS_H_

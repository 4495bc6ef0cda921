// The columns, patterns and kinds of well-known logs.

#ifndef ROLEDB_ENGINE_INPUT_PRESETS_PRESETS_H_
#define ROLEDB_ENGINE_INPUT_PRESETS_PRESETS_H_

#include <vector>

#include "engine/base/status.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

// Where the exports of Windows events have the computer that logged one.
inline constexpr absl::string_view kComputerColumns =
    "*.Computer|*.computer_name|*.ComputerName|*.MachineName|Hostname|*.dest|*.host.name|*.host";

// Fills in what `options` leave empty from their preset, if they have one. Returns the rules for
// the kinds of nodes that go with it.
absl::StatusOr<std::vector<v1::KindRule>> ApplyPreset(v1::InputOptions& options);

// Whether options that ApplyPreset has completed take that end as their preset does.
bool HasPresetSource(const v1::InputOptions& options);
bool HasPresetTarget(const v1::InputOptions& options);

// Puts back the pattern and the columns that the preset had in release 2. The positions in logs are
// stored under those, and a better preset must not make a follower read its logs again.
v1::InputOptions WithReleasedPreset(v1::InputOptions options);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_PRESETS_PRESETS_H_

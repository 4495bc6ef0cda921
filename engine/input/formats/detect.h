// Tells a format from the start of its content.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_DETECT_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_DETECT_H_

#include <optional>
#include <span>
#include <string>

#include "absl/strings/string_view.h"
#include "roledb/v1/ingest.pb.h"
#include "storage/status.h"

namespace roledb {

// `sample` is the first lines. FORMAT_EDGES stands for any table.
v1::Format DetectFormat(std::span<const std::string> sample);

// What `head` is, if it starts a well-known kind of file that holds no text we could read.
absl::string_view UnreadableKind(absl::string_view head);

// Parses one length-delimited update from the front of `bytes`, and returns its size with the
// prefix: 0 if it is not all there yet.
absl::StatusOr<size_t> ParseDelimited(absl::string_view bytes, v1::Update& update);
bool StartsWithUpdate(absl::string_view head);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_DETECT_H_

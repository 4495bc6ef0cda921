// Formats in which each line is a record that names its own values, as JSON and key=value do.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_KEYED_LINES_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_KEYED_LINES_H_

#include "engine/input/formats/json_record.h"

namespace roledb {

// Fills the record. INVALID_ARGUMENT for a bad line.
using ReadKeyedLine = absl::Status (*)(absl::string_view line, JsonRecord& record);

// `without_keys` tells the user why a line whose record is empty holds no edge.
std::unique_ptr<LineParser> ParserOfKeyedLines(SourceContext& context, const TextHead& head,
                                               ReadKeyedLine read, const char* without_keys);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_KEYED_LINES_H_

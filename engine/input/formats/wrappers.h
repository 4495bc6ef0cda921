// What a container runtime, a log service or a relay puts around each line of a log. A wrapper is
// taken off before the format is told, so it goes with any format or preset.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_WRAPPERS_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_WRAPPERS_H_

#include "engine/input/formats/format.h"

namespace roledb {

struct Wrapper;

// Null if the lines are to be read as they are.
const Wrapper* DetectWrapper(const TextHead& head);

// Replaces each line by its message. A message that was split stands in the place of its first
// piece, and the other places are empty, so that lines keep their numbers. Only a line with
// several messages moves those below it.
void UnwrapSample(const Wrapper& wrapper, const v1::InputOptions& options,
                  std::vector<std::string>& lines);

// Gives `inner` the messages of the lines.
std::unique_ptr<LineParser> Unwrapping(const Wrapper& wrapper, std::unique_ptr<LineParser> inner,
                                       SourceContext& context);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_WRAPPERS_H_

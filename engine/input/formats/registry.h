// All formats of input.
#ifndef ROLEDB_ENGINE_INPUT_FORMATS_REGISTRY_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_REGISTRY_H_

#include "engine/input/formats/format.h"

namespace roledb {

// Null if there is none with this id.
const Format* FindFormat(v1::Format id);
// The binary format that `head` starts, or null.
const Format* RecogniseBinary(absl::string_view head);
const Format& RecogniseText(const TextHead& head);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_REGISTRY_H_

// Kinds of file that people pass by mistake.
#ifndef ROLEDB_ENGINE_INPUT_FORMATS_UNREADABLE_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_UNREADABLE_H_

#include "absl/strings/string_view.h"
#include "engine/input/formats/text_head.h"

namespace roledb {

// What `head` is, with advice, if it starts a well-known kind of file that we cannot read; or "".
std::string UnreadableKind(absl::string_view head);
// The same for a text, and for binary data of no known kind. They would pass for edge lists.
std::string UnreadableText(const TextHead& head);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_UNREADABLE_H_

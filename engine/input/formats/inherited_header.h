// Lets a rotated log go on under the header of the file before it.
//
// A writer that does not know of a rotation, as under copy and truncate, writes no new header.
// Guessing the columns anew would then take other ends from the same kind of row, or none.
#ifndef ROLEDB_ENGINE_INPUT_FORMATS_INHERITED_HEADER_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_INHERITED_HEADER_H_

#include <span>
#include <string>
#include <vector>

#include "engine/input/formats/text_head.h"

namespace roledb {

// The lines of `header`, each of which ends with a line break, if `head` is that of a table without
// a header whose rows fit that one: as many columns, and times in the same place. Otherwise none.
std::vector<std::string> HeaderToInherit(absl::string_view header, const TextHead& head);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_INHERITED_HEADER_H_

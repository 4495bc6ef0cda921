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

// `header` is as in ReadMark: the lines of a header and then one row, each with a line break.
// Returns the header's lines if `head` is that of a table without one, whose rows fit it: as many
// columns, and like times in the same place. Otherwise none.
std::vector<std::string> HeaderToInherit(absl::string_view header, const TextHead& head);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_INHERITED_HEADER_H_

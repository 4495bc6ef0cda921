// Tables whose two ends are numbered apart, so that equal ids are different nodes.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_ID_SPACES_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_ID_SPACES_H_

#include "engine/input/formats/columns.h"
#include "engine/input/formats/layout.h"

namespace roledb {

// By end: "Person:" for Neo4j's column :START_ID(Person), and "" for any other column.
std::array<std::string, 2> DeclaredIdSpaces(const Layout& layout, const Columns& columns);

// The rest of a note that starts with the file's name, if its ends seem to be of two id spaces.
std::optional<std::string> NoteOnIdSpaces(const Layout& layout, const Columns& columns);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_ID_SPACES_H_

// Character entities, as GML has them.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_ENTITIES_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_ENTITIES_H_

#include <string>

#include "absl/strings/string_view.h"

namespace roledb {

// Turns &uuml;, &#252; and &#xfc; into UTF-8. Any other & stays as it is.
std::string DecodeEntities(absl::string_view text);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_ENTITIES_H_

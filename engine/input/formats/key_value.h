// Lines of key=value pairs, as firewalls write them, also in ArcSight's CEF and QRadar's LEEF.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_KEY_VALUE_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_KEY_VALUE_H_

#include "engine/input/formats/json_record.h"

namespace roledb {

// Whether a line has keys for the ends of an edge, or else all lines are such pairs.
bool LooksLikeKeyValues(const TextHead& head);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_KEY_VALUE_H_

// Ids that are probably not what the user meant. They stay as they are, and get a note.

#ifndef ROLEDB_ENGINE_INPUT_SUSPECT_IDS_H_
#define ROLEDB_ENGINE_INPUT_SUSPECT_IDS_H_

#include <string>
#include <vector>

#include "engine/graph/names.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

// At most one for each kind of fault: a word that usually stands for no value, a number that a
// spreadsheet has rounded, and two spellings of what looks like one id.
std::vector<std::string> NotesOnIds(const Names& ids, const v1::InputOptions& options);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_SUSPECT_IDS_H_

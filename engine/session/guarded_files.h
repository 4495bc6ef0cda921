// Files for input, opened so that no lock of a database is lost. See storage/descriptor.h.
#ifndef ROLEDB_ENGINE_SESSION_GUARDED_FILES_H_
#define ROLEDB_ENGINE_SESSION_GUARDED_FILES_H_

#include "engine/input/text/files.h"

namespace roledb {

const Files& GuardedFiles();

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_GUARDED_FILES_H_

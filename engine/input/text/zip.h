// Zip archives, and the workbooks that are stored as such.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_ZIP_H_
#define ROLEDB_ENGINE_INPUT_TEXT_ZIP_H_

#include <memory>
#include <string>

#include "engine/input/text/unpackers.h"

namespace roledb {

// Yields one file of an archive, or one sheet of a workbook as CSV. `part` names it, or is its
// number from 1. If that is empty, it is the first sheet, or the only file that may hold a graph.
std::unique_ptr<Unpacker> MakeZipUnpacker(const std::string& part);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_ZIP_H_

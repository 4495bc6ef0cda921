// Files that give nodes display names: a table, an asset list with a header, or a hosts file.
#ifndef ROLEDB_ENGINE_INPUT_NAME_FILE_H_
#define ROLEDB_ENGINE_INPUT_NAME_FILE_H_

#include <string>
#include <vector>

#include "engine/base/status.h"
#include "engine/input/text/files.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

struct NamedNode {
  std::string node;
  std::string name;
};

struct NameFile {
  // Each id stands once, with the first name that the file gives it. There is at least one.
  std::vector<NamedNode> names;
  // For the user: how the file was understood, and what was passed over.
  std::vector<std::string> notes;
};

absl::StatusOr<NameFile> ReadNameFile(const Files& files, const v1::Source& source);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_NAME_FILE_H_

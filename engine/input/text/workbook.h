// One sheet of an xlsx workbook (ECMA-376, part 1), as CSV with a line for each row.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_WORKBOOK_H_
#define ROLEDB_ENGINE_INPUT_TEXT_WORKBOOK_H_

#include <span>
#include <string>

#include "absl/functional/function_ref.h"
#include "engine/base/status.h"

namespace roledb {

// The workbook's main part among the files of an archive, or "" if that is no workbook.
std::string WorkbookPathAmong(std::span<const std::string> names);

struct Sheet {
  std::string name;
  std::string csv;
};

// Gives a file of the workbook's archive, or "" if there is none.
using WorkbookFiles = absl::FunctionRef<absl::StatusOr<std::string>(absl::string_view path)>;

// The first sheet that is not hidden, unless `wanted` names another. A formula gives its last
// result, and a date is written in ISO 8601.
absl::StatusOr<Sheet> ReadSheet(WorkbookFiles files, const std::string& path,
                                const std::string& wanted);

// The place of the name, or else of the number from 1, that the user gave for a sheet or a file.
absl::StatusOr<size_t> FindPart(std::span<const std::string> names, const std::string& wanted,
                                absl::string_view noun);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_WORKBOOK_H_

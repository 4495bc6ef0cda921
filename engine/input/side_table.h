// A small table, held whole: text with any delimiter, a sheet of a workbook, or records in JSON.

#ifndef ROLEDB_ENGINE_INPUT_SIDE_TABLE_H_
#define ROLEDB_ENGINE_INPUT_SIDE_TABLE_H_

#include <string>
#include <vector>

#include "engine/base/status.h"
#include "engine/input/formats/text_head.h"
#include "engine/input/text/files.h"

namespace roledb {

struct SideTable {
  struct Row {
    Cells cells;
    int64_t line = 0;
  };

  std::string name;
  // Without titles and comments. Any header is the first.
  std::vector<Row> rows;
  bool has_header = false;  // As far as its looks tell.
  bool surely_has_header = false;
};

// "-" is standard input.
absl::StatusOr<SideTable> ReadSideTable(const Files& files, const std::string& path);

// The same in two steps, for a reader that also knows other layouts.
struct SideLines {
  std::string name;  // For messages.
  std::vector<std::string> lines;
};
absl::StatusOr<SideLines> ReadSideLines(const Files& files, const v1::Source& source);
absl::StatusOr<SideTable> ParseSideTable(const SideLines& text);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_SIDE_TABLE_H_

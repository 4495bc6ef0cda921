// Works out from its first lines how a table is laid out: the delimiter, a title, a header.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_LAYOUT_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_LAYOUT_H_

#include <span>
#include <string>
#include <vector>

#include "engine/base/status.h"
#include "engine/input/text/fields.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

struct Layout {
  char delimiter = kBlanks;
  // The lines of the sample that come before the rows: comments, a title, the header.
  size_t lines_above = 0;
  bool has_header = false;
  // From the header, or from a comment that serves as one.
  std::vector<std::string> names;
  std::vector<std::string> first_row;
  // The number of fields that most rows have.
  size_t width = 0;

  // Whether `line`, from below the header, is a comment. Between commas, an id may start with #.
  bool IsCommentLine(absl::string_view line) const;
};

// Whether the line has only blanks and delimiters.
bool IsBlankRow(absl::string_view line);

// `first_line` is the number of sample[0]. INVALID_ARGUMENT, starting with a line number, if the
// first row may be a header as well as an edge.
absl::StatusOr<Layout> DetectLayout(std::span<const std::string> sample, int64_t first_line,
                                    const v1::InputOptions& options);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_LAYOUT_H_

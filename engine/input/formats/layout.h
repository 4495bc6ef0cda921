// Works out from its first lines how a table is laid out: the delimiter, a title, a header.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_LAYOUT_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_LAYOUT_H_

#include <span>
#include <string>
#include <vector>

#include "engine/base/status.h"
#include "engine/input/formats/text_head.h"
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
  std::vector<Cells> rows;  // Those of the sample.
  // The number of fields that most rows have.
  size_t width = 0;
  // Whether a line such as "#a b" is a row, as other rows show that ids start with # or %.
  bool marked_ids = false;
  // Whether the rows are NetworkX's: two ids, and then a dictionary.
  bool dictionaries = false;
  // Whether ids are in round brackets, and may hold blanks.
  bool tuples = false;
  // Whether every text is in quotes, as R writes them, so that a bare NA is no text.
  bool quotes_texts = false;

  // A plain list may mix tabs with spaces, and start a line with + or -.
  bool is_plain() const { return delimiter == kBlanks || (delimiter == '\t' && !has_header); }

  // Whether `line`, from below the header, is a comment. Between commas, an id may start with #.
  bool IsCommentLine(absl::string_view line) const;
};

// Puts quotes around the tuples at the start of a line.
std::string QuoteTuples(absl::string_view line);

// Whether the line has only blanks and delimiters.
bool IsBlankRow(absl::string_view line);

// `first_line` is the number of sample[0]. INVALID_ARGUMENT, starting with a line number, if the
// first row may be a header as well as an edge.
absl::StatusOr<Layout> DetectLayout(std::span<const std::string> sample, int64_t first_line,
                                    const v1::InputOptions& options);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_LAYOUT_H_

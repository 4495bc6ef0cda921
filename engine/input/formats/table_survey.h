// Judges from the first rows of a table whether its first two columns are the ends of edges.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_TABLE_SURVEY_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_TABLE_SURVEY_H_

#include <string>
#include <vector>

#include "engine/input/formats/layout.h"

namespace roledb {

struct TableSurvey {
  // The columns in front of the ends: an index of rows, or a time.
  size_t leading = 0;
  // The last of them, if it is a time; or kNoColumn.
  size_t time = SIZE_MAX;
  // About what it could not be sure of. Each follows the name of the source.
  std::vector<std::string> notes;
};

// Seconds or a fraction of them, from 1990 to 2065.
bool IsEpochTime(absl::string_view text);
// By its look alone. It may be in a form that TimeReader takes only when it is told the format.
bool IsDateOrClockTime(absl::string_view text);

// For a table whose ends neither the user nor a header names. INVALID_ARGUMENT, with advice, if it
// seems to be something other than a list of edges.
absl::StatusOr<TableSurvey> SurveyTable(const Layout& layout, bool whole, bool wants_time);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_TABLE_SURVEY_H_

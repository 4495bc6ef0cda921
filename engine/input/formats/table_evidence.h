// Picks the lines from which the layout of a table is told, and says whether they are enough.
//
// A log holds more than rows: a title, a stack trace, a word from its writer. If such lines had a
// vote, they could cost a table its header, and a follower that has seen nothing else would take
// them for the table itself. So where a header or the log's past shows what a row looks like, only
// rows count.
#ifndef ROLEDB_ENGINE_INPUT_FORMATS_TABLE_EVIDENCE_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_TABLE_EVIDENCE_H_

#include <string>
#include <vector>

#include "engine/input/formats/text_head.h"

namespace roledb {

// So many rows show a table's layout.
inline constexpr size_t kEnoughRows = 20;

// What is known about a log before any line of this file is read.
struct LogPast {
  // As in ReadMark. Only a log with times has one.
  absl::string_view header;
  // As in Destination.
  bool database_expects_times = false;
};

// What a sample still lacks to show a layout.
enum class Lack : uint8_t { kNothing, kRow, kTimedRow };

struct TableEvidence {
  // The header of the file before, if this one goes on under it.
  std::vector<std::string> inherited;
  // The sample, with every stray line emptied so that the others keep their numbers.
  std::vector<std::string> lines;
  Lack lack = Lack::kNothing;
  // If it has a header with a time and no row: that header, as ReadMark has one. The log may be
  // rotated before its first row.
  std::string lone_header;
};

// For a text in another format than a table's, it gives the sample as it is.
TableEvidence WeighSample(const TextHead& head, const LogPast& past);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_TABLE_EVIDENCE_H_

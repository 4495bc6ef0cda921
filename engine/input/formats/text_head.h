// The start of a text, as the formats look at it to recognise their own.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_TEXT_HEAD_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_TEXT_HEAD_H_

#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

// The first lines of a text, below those that the user skips.
struct TextSample {
  std::span<const std::string> lines;
  bool whole = false;  // Whether there are no others.
  bool cut = false;    // Whether it is only the start of one long line.
};

using Cells = std::vector<std::string>;

// It has views of its arguments.
struct TextHead {
  // `name` is the file's, or that of the file in an archive.
  TextHead(TextSample sample, absl::string_view name, const v1::InputOptions& options);

  // Whether `text` matches this regular expression. Compiling one is slow, so test something cheap
  // first.
  bool Matches(const char* pattern) const;
  // Whether the name has this ending, perhaps before one of a compression.
  bool NameEndsWith(absl::string_view ending) const;

  TextSample sample;
  absl::string_view name;
  const v1::InputOptions& options;
  // Whether the user has named columns, and so knows it for a table.
  bool guided = false;
  std::vector<absl::string_view> comments;  // Those above the first other line.
  absl::string_view first_line;
  std::string text;          // The first other lines without their comments, joined by blanks.
  std::vector<Cells> words;  // Of each line that is neither empty nor a comment.
};

// NetworkX starts an adjacency list with three lines of comment, the second with the time.
bool HasNetworkxStamp(std::span<const absl::string_view> comments);

// Empty if the line is not well quoted.
Cells CellsOf(absl::string_view line, char delimiter);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_TEXT_HEAD_H_

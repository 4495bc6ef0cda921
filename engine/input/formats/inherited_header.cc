#include "engine/input/formats/inherited_header.h"

#include <limits>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "engine/input/formats/layout.h"
#include "engine/input/formats/registry.h"
#include "engine/input/formats/table_survey.h"

namespace roledb {
namespace {

// Where the header names no time, the survey of its table has found one in front.
size_t TimeColumn(const Cells& names, const v1::InputOptions& options) {
  size_t column = options.time().empty() ? UsualTime(names) : FindColumn(names, options.time());
  if (size_t number = 0; column == kNoColumn && absl::SimpleAtoi(options.time(), &number))
    column = number - 1;
  return column < names.size() ? column : 0;
}

// Whether half of the rows have times like the `earlier` one in that column. An unrelated list that
// has taken the log's name may have as many columns, and its small numbers could pass for times.
bool ContinuesTimes(absl::string_view earlier, size_t column, const Layout& layout,
                    const v1::InputOptions& options) {
  absl::StatusOr<TimeReader> times = TimeReader::Make(options);
  // Small numbers are times only if the earlier file may have had such. They may be a little out of
  // order, but never fall to half of an earlier one.
  double least = 0;
  if (absl::SimpleAtod(earlier, &least)) {
    least /= 2;
  } else {
    least = IsPlaceholder(earlier) ? 0 : std::numeric_limits<double>::infinity();
  }
  size_t given = 0;
  size_t alike = 0;
  for (const Cells& row : layout.rows) {
    if (column >= row.size() || IsPlaceholder(row[column])) continue;
    ++given;
    if (IsEpochTime(row[column])) {
      ++alike;
    } else if (double number = 0; absl::SimpleAtod(row[column], &number)) {
      alike += number >= least;
      least = std::max(least, number / 2);
    } else {
      alike += IsDateOrClockTime(row[column]) || (times.ok() && times->Read(row[column]).ok());
    }
  }
  return 2 * alike >= given;
}

}  // namespace

std::vector<std::string> HeaderToInherit(absl::string_view header, const TextHead& head) {
  if (head.options.skip() > 0 || RecogniseText(head).id != v1::FORMAT_EDGES) return {};
  const Format* named = FindFormat(head.options.format());
  if (named != nullptr && named->parse_lines == nullptr) return {};
  // A header that the user has announced was that of the first file.
  v1::InputOptions options = head.options;
  if (options.has_header() && !options.header()) return {};
  options.clear_header();
  const absl::StatusOr<Layout> layout = DetectLayout(head.sample.lines, 1, options);
  if (!layout.ok() || layout->has_header || !layout->names.empty()) return {};
  std::vector<std::string> lines = absl::StrSplit(absl::StripSuffix(header, "\n"), '\n');
  const Cells earlier_row = CellsOf(lines.back(), layout->delimiter);
  lines.pop_back();
  if (lines.empty()) return {};
  const Cells names = CellsOf(absl::StripPrefix(lines.back(), "#fields\t"), layout->delimiter);
  const size_t column = TimeColumn(names, options);
  const std::string earlier = column < earlier_row.size() ? earlier_row[column] : "";
  if (names.size() != layout->width || !ContinuesTimes(earlier, column, *layout, options))
    return {};
  return lines;
}

}  // namespace roledb

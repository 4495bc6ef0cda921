#include "engine/input/formats/inherited_header.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "engine/input/formats/layout.h"
#include "engine/input/formats/registry.h"

namespace roledb {
namespace {

// Whether most rows have a time where the header has its time column. An unrelated list that has
// taken the log's name may have as many columns, and small numbers would pass for times in 1970.
bool HasTimesUnder(const Cells& names, const Layout& layout, const v1::InputOptions& options) {
  constexpr Time kYear1990 = 631'152'000 * kSecond;
  size_t column = options.time().empty() ? UsualTime(names) : FindColumn(names, options.time());
  if (size_t number = 0; column == kNoColumn && absl::SimpleAtoi(options.time(), &number))
    column = number - 1;
  absl::StatusOr<TimeReader> times = TimeReader::Make(options);
  if (!times.ok()) return false;
  const auto timed = std::count_if(layout.rows.begin(), layout.rows.end(), [&](const Cells& row) {
    return column < row.size() && times->Read(row[column]).value_or(0) > kYear1990;
  });
  return 2 * timed > std::ssize(layout.rows);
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
  const Cells names = CellsOf(absl::StripPrefix(lines.back(), "#fields\t"), layout->delimiter);
  if (names.size() != layout->width || !HasTimesUnder(names, *layout, options)) return {};
  return lines;
}

}  // namespace roledb

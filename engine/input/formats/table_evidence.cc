#include "engine/input/formats/table_evidence.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "engine/input/formats/inherited_header.h"
#include "engine/input/formats/layout.h"
#include "engine/input/formats/registry.h"
#include "engine/input/formats/table_survey.h"

namespace roledb {
namespace {

constexpr absl::string_view kHeaderDelimiters = "\t;,| ";

bool HasContent(absl::string_view line) {
  return !IsBlankRow(line) && !IsComment(absl::StripLeadingAsciiWhitespace(line));
}

// As the frames of a stack trace are. A list of numbers may be aligned to the right.
bool IsIndentedText(absl::string_view line) {
  const absl::string_view text = absl::StripLeadingAsciiWhitespace(line);
  return HasContent(line) && text.size() < line.size() && !absl::ascii_isdigit(text[0]);
}

// Whether any word of the line passes the test, whatever the delimiter is.
bool HasWord(absl::string_view line, bool (*test)(absl::string_view)) {
  const auto words = absl::StrSplit(line, absl::ByAnyChar("\t;,| \""), absl::SkipEmpty());
  return std::any_of(words.begin(), words.end(), test);
}

bool HasPlainTime(absl::string_view line) {
  return HasContent(line) && HasWord(line, [](absl::string_view word) {
           return IsEpochTime(word) || IsDateOrClockTime(word);
         });
}

// A time in any form has a word that starts with a digit.
bool MayHaveTime(absl::string_view line) {
  return HasWord(line, [](absl::string_view word) { return absl::ascii_isdigit(word[0]); });
}

// A line that is a header by its words alone, whatever stands below it.
struct SureHeader {
  size_t place = 0;
  char delimiter = kBlanks;
  size_t width = 0;
  bool names_time = false;

  bool MayHead(absl::string_view line) const {
    const size_t cells = CellsOf(line, delimiter).size();
    if (cells == width) return true;
    if (names_time) return MayHaveTime(line) && !IsIndentedText(line);
    return cells >= 2 && !IsIndentedText(line);
  }
};

std::optional<SureHeader> AsSureHeader(const TextHead& head, size_t place) {
  const v1::InputOptions& options = head.options;
  const std::string& line = head.sample.lines[place];
  if (!HasContent(line) || IsIndentedText(line)) return std::nullopt;
  for (const char delimiter :
       options.delimiter().empty() ? kHeaderDelimiters : absl::string_view(options.delimiter())) {
    const Cells cells = CellsOf(line, delimiter);
    if (cells.size() < 2 || std::any_of(cells.begin(), cells.end(), IsFigure)) continue;
    const size_t known = std::count_if(cells.begin(), cells.end(), IsHeaderWord);
    // A sentence has such words too: "Flows from A to B".
    if (delimiter == kBlanks && known < cells.size()) continue;
    const bool names_time =
        UsualTime(cells) != kNoColumn ||
        (!options.time().empty() && FindColumn(cells, options.time()) != kNoColumn);
    if (UsualEnds(cells) || (names_time && cells.size() > 2))
      return SureHeader{place, delimiter, cells.size(), names_time};
  }
  return std::nullopt;
}

// Where rows have times, all that stands above the first may be stray. Otherwise a second line
// could be below an edge.
std::optional<SureHeader> FindSureHeader(const TextHead& head, bool expects_times) {
  if (head.options.has_header() && !head.options.header()) return std::nullopt;
  const std::span<const std::string> lines = head.sample.lines;
  for (size_t place = 0; place < lines.size(); ++place) {
    if (const std::optional<SureHeader> header = AsSureHeader(head, place);
        header &&
        (header->names_time ||
         std::none_of(lines.begin(), lines.begin() + static_cast<ptrdiff_t>(place), HasContent)))
      return header;
    if (expects_times ? HasPlainTime(lines[place]) : HasContent(lines[place])) break;
  }
  return std::nullopt;
}

void EmptyUnless(std::span<std::string> lines, absl::FunctionRef<bool(absl::string_view)> stays) {
  for (std::string& line : lines) {
    if (HasContent(line) && !stays(line)) line.clear();
  }
}

TableEvidence UnderSureHeader(const TextHead& head, const SureHeader& header) {
  TableEvidence evidence = {.lines = {head.sample.lines.begin(), head.sample.lines.end()}};
  const std::span<std::string> above = std::span(evidence.lines).first(header.place);
  const std::span<std::string> below = std::span(evidence.lines).subspan(header.place + 1);
  // Only a line of the header's own width could be an edge, and that is for the layout to judge.
  const bool has_trace = std::any_of(above.begin(), above.end(), IsIndentedText);
  EmptyUnless(above, [&](absl::string_view line) {
    return !has_trace && CellsOf(line, header.delimiter).size() == header.width;
  });
  EmptyUnless(below, [&](absl::string_view line) { return header.MayHead(line); });
  if (std::none_of(below.begin(), below.end(), HasContent)) evidence.lack = Lack::kRow;
  return evidence;
}

// A title with a comma passes for a header, but has fewer cells than any row.
bool FitsItsRows(const Layout& layout) {
  return layout.rows.empty() ||
         std::any_of(layout.rows.begin(), layout.rows.end(), [&](const Cells& row) {
           return row.size() <= layout.width || row.back().empty();
         });
}

// Whether lines without times are a list in their own right, in a place where times are expected.
bool IsUntimedList(const TextHead& head, const Layout& layout, const LogPast& past) {
  // One line may be a title. In a log that has had times itself, it takes more than a few.
  const size_t least = past.header.empty() ? 2 : kEnoughRows;
  const size_t alike = std::count_if(layout.rows.begin(), layout.rows.end(),
                                     [&](const Cells& row) { return row.size() == layout.width; });
  return alike >= least &&
         std::none_of(head.sample.lines.begin(), head.sample.lines.end(), IsIndentedText);
}

}  // namespace

TableEvidence WeighSample(const TextHead& head, const LogPast& past) {
  const v1::InputOptions& options = head.options;
  const std::span<const std::string> lines = head.sample.lines;
  const Format* named =
      FindFormat(options.pattern().empty() ? options.format() : v1::FORMAT_PATTERN);
  const v1::Format format = named != nullptr ? named->id : RecogniseText(head).id;
  const bool is_table =
      format == v1::FORMAT_EDGES || format == v1::FORMAT_CSV || format == v1::FORMAT_TSV;
  const bool expects_times =
      (past.database_has_times || !past.header.empty()) && options.time() != "none";
  if (is_table) {
    if (const auto header = FindSureHeader(head, expects_times))
      return UnderSureHeader(head, *header);
  }
  TableEvidence evidence = {.lines = {lines.begin(), lines.end()}};
  if (!past.header.empty()) evidence.inherited = HeaderToInherit(past.header, head);
  if (!is_table) return evidence;
  const absl::StatusOr<Layout> layout = DetectLayout(lines, 1, options);
  const bool has_trace = std::any_of(lines.begin(), lines.end(), IsIndentedText);
  if (expects_times && std::any_of(lines.begin(), lines.end(), HasPlainTime)) {
    const bool has_title = layout.ok() && layout->has_header && !FitsItsRows(*layout);
    const bool has_own_header = layout.ok() && layout->has_header && !has_title && !has_trace;
    if (has_own_header || !evidence.inherited.empty()) return evidence;
    std::vector<std::string> rows = evidence.lines;
    EmptyUnless(rows, HasPlainTime);
    if (!past.header.empty())
      evidence.inherited = HeaderToInherit(past.header, TextHead({rows}, head.name, options));
    if (has_title || has_trace || !evidence.inherited.empty()) evidence.lines = std::move(rows);
    return evidence;
  }
  if (!layout.ok() || !evidence.inherited.empty()) return evidence;
  // Times may also be small numbers, or in a form that the user has named.
  const bool may_be_timed =
      !has_trace && std::any_of(layout->rows.begin(), layout->rows.end(), [](const Cells& row) {
        return row.size() > 2 && std::any_of(row.begin(), row.end(), IsFigure);
      });
  if (std::none_of(layout->rows.begin(), layout->rows.end(),
                   [](const Cells& row) { return row.size() > 1; })) {
    evidence.lack = Lack::kRow;
  } else if (expects_times && !may_be_timed && !IsUntimedList(head, *layout, past)) {
    evidence.lack = Lack::kTimedRow;
  }
  return evidence;
}

}  // namespace roledb

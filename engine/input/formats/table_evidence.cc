#include "engine/input/formats/table_evidence.h"

#include <re2/re2.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "engine/input/formats/inherited_header.h"
#include "engine/input/formats/layout.h"
#include "engine/input/formats/registry.h"
#include "engine/input/formats/table_survey.h"

namespace roledb {
namespace {

constexpr absl::string_view kHeaderDelimiters = "\t;,| ";

bool HasContent(absl::string_view line) {
  line = absl::StripAsciiWhitespace(line);
  return !IsBlankRow(line) && !IsComment(line);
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

// As in "2026-01-01 12:00:00 INFO Server started": the writer's own word, with a time in front.
bool IsMessage(absl::string_view line) {
  static const RE2* const kMessage =
      new RE2(R"((\S+ +){1,3}\[?(DEBUG|INFO|NOTICE|WARN|WARNING|ERROR|FATAL|CRITICAL)\]?:? +\D)",
              RE2::Latin1);
  re2::StringPiece text(line.data(), line.size());
  return RE2::Consume(&text, *kMessage);
}

bool HasPlainTime(absl::string_view line) {
  const auto is_time = [](absl::string_view word) {
    return IsEpochTime(word) || IsDateOrClockTime(word);
  };
  return HasContent(line) && HasWord(line, is_time) && !IsMessage(line);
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
  bool names_ends = false;

  bool MayHead(absl::string_view line, bool expects_times) const {
    const size_t cells = CellsOf(line, delimiter).size();
    if (cells == width) return true;
    if (names_time && expects_times) return MayHaveTime(line) && !IsIndentedText(line);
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
    // A sentence has such words too, but fewer: "Flows from A to B".
    if (delimiter == kBlanks && 3 * known < 2 * cells.size()) continue;
    const bool names_time =
        UsualTime(cells) != kNoColumn ||
        (!options.time().empty() && FindColumn(cells, options.time()) != kNoColumn);
    const bool names_ends = UsualEnds(cells).has_value();
    if (names_ends || (names_time && cells.size() > 2))
      return SureHeader{place, delimiter, cells.size(), names_time, names_ends};
  }
  return std::nullopt;
}

// Titles and stack traces may stand above a header that names a time, since they have none and so
// are no rows. Of several lines in a row that look like a header, the last is it.
std::optional<SureHeader> FindSureHeader(const TextHead& head, bool expects_times) {
  if (head.options.has_header() && !head.options.header()) return std::nullopt;
  const std::span<const std::string> lines = head.sample.lines;
  std::optional<SureHeader> found;
  bool is_first = true;
  for (size_t place = 0; place < lines.size() && !HasPlainTime(lines[place]); ++place) {
    if (!HasContent(lines[place])) continue;
    const std::optional<SureHeader> header = AsSureHeader(head, place);
    if (!header && found) break;
    if (header &&
        (is_first || found || (header->names_time && (expects_times || header->names_ends))))
      found = header;
    is_first = false;
  }
  return found;
}

void EmptyUnless(std::span<std::string> lines, absl::FunctionRef<bool(absl::string_view)> stays) {
  for (std::string& line : lines) {
    if (HasContent(line) && !stays(line)) line.clear();
  }
}

bool HasTrace(std::span<const std::string> lines) {
  return std::any_of(lines.begin(), lines.end(), IsIndentedText);
}

TableEvidence AsItIs(const TextHead& head) {
  return {.lines = {head.sample.lines.begin(), head.sample.lines.end()}};
}

// If the first lines make one row of the header's width, as a cell in quotes has line breaks, puts
// it all on the first. The others stay as empty lines.
void JoinQuotedRow(std::span<std::string> lines, const SureHeader& header) {
  std::string row;
  size_t quotes = 0;
  for (size_t count = 1; count <= lines.size(); ++count) {
    const std::string& line = lines[count - 1];
    absl::StrAppend(&row, count > 1 ? " " : "", line);
    quotes += std::count(line.begin(), line.end(), '"');
    if (quotes % 2 != 0) continue;
    if (count == 1 || CellsOf(row, header.delimiter).size() != header.width) return;
    std::fill_n(lines.begin(), count, "");
    lines[0] = std::move(row);
    return;
  }
}

TableEvidence UnderSureHeader(const TextHead& head, const SureHeader& header, bool expects_times) {
  TableEvidence evidence = AsItIs(head);
  const std::span<std::string> above = std::span(evidence.lines).first(header.place);
  const std::span<std::string> below = std::span(evidence.lines).subspan(header.place + 1);
  // Only a line of the header's own width could be an edge, and that is for the layout to judge.
  const bool has_trace_above = HasTrace(above);
  EmptyUnless(above, [&](absl::string_view line) {
    return !has_trace_above && !IsMessage(line) &&
           CellsOf(line, header.delimiter).size() == header.width;
  });
  for (size_t place = 0; place < below.size(); ++place) JoinQuotedRow(below.subspan(place), header);
  EmptyUnless(below, [&](absl::string_view line) { return header.MayHead(line, expects_times); });
  if (std::any_of(below.begin(), below.end(), HasContent)) return evidence;
  // If no row ever comes, the lines may be rows after all, with another delimiter than the
  // header's.
  if (!HasTrace(head.sample.lines)) evidence = AsItIs(head);
  evidence.lack = Lack::kRow;
  if (header.names_time) evidence.lone_header = head.sample.lines[header.place] + "\n\n";
  return evidence;
}

// Whether what the layout takes for a header is a title, or a line of a stack trace.
bool HasFalseHeader(const TextHead& head, const Layout& layout) {
  if (head.guided || head.options.header() || UsualEnds(layout.names)) return false;
  const std::span<const std::string> lines = head.sample.lines;
  const std::span<const std::string> below = lines.subspan(layout.lines_above);
  const auto first_row = std::find_if(below.begin(), below.end(), HasPlainTime);
  // A title with a comma has fewer cells than any row.
  const bool is_too_narrow =
      layout.delimiter != kBlanks &&
      std::all_of(first_row, below.end(), [&](const std::string& line) {
        const Cells row = CellsOf(line, layout.delimiter);
        return !HasPlainTime(line) || (row.size() > layout.width && !row.back().empty());
      });
  return is_too_narrow || HasTrace(lines.first(layout.lines_above - 1)) ||
         HasTrace({below.begin(), first_row});
}

// For a sample in which some rows plainly have times.
void KeepTimedRows(const TextHead& head, const absl::StatusOr<Layout>& layout, const LogPast& past,
                   TableEvidence& evidence) {
  const bool has_header = layout.ok() && layout->has_header;
  if (has_header && !HasFalseHeader(head, *layout)) return;
  // A user who names the columns knows that some line has those names.
  if (!has_header && head.guided && past.header.empty()) return;
  std::vector<std::string> rows = evidence.lines;
  EmptyUnless(rows, HasPlainTime);
  if (!past.header.empty())
    evidence.inherited = HeaderToInherit(past.header, TextHead({rows}, head.name, head.options));
  if (has_header || HasTrace(head.sample.lines) || !evidence.inherited.empty())
    evidence.lines = std::move(rows);
}

// Times may also be small numbers, or in a form that the user has named.
bool MayHaveOtherTimes(const Layout& layout, const v1::InputOptions& options) {
  size_t column =
      options.time().empty() ? UsualTime(layout.names) : FindColumn(layout.names, options.time());
  if (size_t number = 0; column == kNoColumn && absl::SimpleAtoi(options.time(), &number))
    column = number - 1;
  return std::any_of(layout.rows.begin(), layout.rows.end(), [&](const Cells& row) {
    if (column == kNoColumn)
      return row.size() > 2 && (IsFigure(row[0]) || (row.size() == 3 && IsFigure(row[2])));
    return column < row.size() &&
           std::any_of(row[column].begin(), row[column].end(), absl::ascii_isdigit);
  });
}

// Whether lines without times are a list in their own right, in a place where times are expected.
bool IsUntimedList(const Layout& layout, const LogPast& past) {
  // One line may be a title. In a log that has had times itself, it takes more than a few.
  const size_t least = past.header.empty() ? 2 : kEnoughRows;
  const size_t alike = std::count_if(layout.rows.begin(), layout.rows.end(),
                                     [&](const Cells& row) { return row.size() == layout.width; });
  return alike >= kEnoughRows || (alike >= least && alike == layout.rows.size());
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
      options.time() != "none" &&
      (past.database_expects_times || !past.header.empty() || !options.time().empty());
  if (const auto header = is_table ? FindSureHeader(head, expects_times) : std::nullopt)
    return UnderSureHeader(head, *header, expects_times);
  TableEvidence evidence = AsItIs(head);
  if (!past.header.empty()) evidence.inherited = HeaderToInherit(past.header, head);
  if (!is_table || !evidence.inherited.empty()) return evidence;
  const absl::StatusOr<Layout> layout = DetectLayout(lines, 1, options);
  if (expects_times && std::any_of(lines.begin(), lines.end(), HasPlainTime)) {
    KeepTimedRows(head, layout, past, evidence);
    return evidence;
  }
  if (!layout.ok()) {
    if (expects_times) evidence.lack = Lack::kTimedRow;
    return evidence;
  }
  const bool has_strays =
      HasTrace(lines) || (!head.guided && std::any_of(lines.begin(), lines.end(), IsMessage));
  if (std::none_of(layout->rows.begin(), layout->rows.end(),
                   [](const Cells& row) { return row.size() > 1; })) {
    evidence.lack = Lack::kRow;
  } else if (expects_times && (has_strays || !(MayHaveOtherTimes(*layout, options) ||
                                               IsUntimedList(*layout, past)))) {
    evidence.lack = Lack::kTimedRow;
  }
  return evidence;
}

}  // namespace roledb

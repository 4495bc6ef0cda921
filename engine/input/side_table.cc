#include "engine/input/side_table.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "engine/base/text.h"
#include "engine/input/formats/document.h"
#include "engine/input/formats/json_record.h"
#include "engine/input/formats/layout.h"
#include "engine/input/formats/registry.h"
#include "engine/input/formats/unreadable.h"
#include "engine/input/text/json_outline.h"

namespace roledb {
namespace {

constexpr size_t kSideSampleLines = 200;
constexpr size_t kMostLinesInRow = 100;

absl::StatusOr<std::vector<std::string>> ReadAllLines(std::unique_ptr<RawBytes> raw,
                                                      const std::string& name) {
  constexpr size_t kHeadBytes = 512;
  Lines lines((Bytes(std::move(raw))));
  while (true) {
    const auto head = lines.Peek(kHeadBytes);
    RETURN_IF_ERROR(Located(name, head.status()));
    if (const std::string kind = UnreadableKind(*head); !kind.empty())
      return absl::InvalidArgumentError(absl::StrCat(name, " is ", kind));
    if (head->size() >= kHeadBytes || lines.bytes().ended()) break;
    RETURN_IF_ERROR(lines.bytes().raw().Wait());
  }
  RETURN_IF_ERROR(lines.StartText(""));
  std::vector<std::string> all;
  for (Line line; !lines.ended();) {
    const absl::StatusOr<bool> found = lines.Next(line);
    RETURN_IF_ERROR(Located(name, found.status()));
    if (!*found) {
      RETURN_IF_ERROR(lines.bytes().raw().Wait());
      continue;
    }
    RETURN_IF_ERROR(Located(absl::StrCat(name, ":", line.number), line.fault));
    all.emplace_back(line.text);
    lines.Accept();
  }
  return all;
}

absl::Status ReadTextRows(std::span<const std::string> lines, SideTable& table) {
  const auto sample = lines.first(std::min(lines.size(), kSideSampleLines));
  absl::StatusOr<Layout> layout = DetectLayout(sample, 1, {});
  if (!layout.ok()) {
    v1::InputOptions options;
    options.set_header(false);
    layout = DetectLayout(sample, 1, options);
    RETURN_IF_ERROR(layout.status());
  }
  table.has_header = layout->has_header;
  Fields fields;
  for (size_t i = layout->lines_above - (layout->has_header ? 1 : 0); i < lines.size(); ++i) {
    const absl::string_view line = absl::StripLeadingAsciiWhitespace(lines[i]);
    if (IsBlankRow(line) || layout->IsCommentLine(line)) continue;
    const bool spaced = layout->delimiter == '\t' && !absl::StrContains(lines[i], '\t');
    const char delimiter = spaced ? kBlanks : layout->delimiter;
    const auto number = static_cast<int64_t>(i + 1);
    std::string text = layout->tuples ? QuoteTuples(line) : lines[i];
    Fields::Result result = fields.Split(text, delimiter);
    // A cell in quotes may have line breaks, as notes in a list of assets do.
    for (const size_t end = std::min(lines.size(), i + kMostLinesInRow);
         result == Fields::Result::kOpenQuote && i + 1 < end;) {
      absl::StrAppend(&text, "\n", lines[++i]);
      result = fields.Split(text, delimiter);
    }
    if (result != Fields::Result::kOk || fields.size() < 2 || !IsUtf8(text)) {
      return absl::InvalidArgumentError(absl::StrCat(table.name, ":", number,
                                                     result == Fields::Result::kOk
                                                         ? ": expected 2 columns of text, found "
                                                         : ": the quotes do not pair in ",
                                                     Quoted(line)));
    }
    table.rows.push_back({Cells(fields.all().begin(), fields.all().end()), number});
  }
  // It has a name for the names of R's rows.
  if (layout->has_header && !table.rows.empty() &&
      layout->names.size() > table.rows[0].cells.size())
    table.rows[0].cells = layout->names;
  return absl::OkStatus();
}

// Records one after another or in an array, whose first has the columns; or one object from nodes
// to their values.
absl::Status ReadJsonRows(absl::string_view text, SideTable& table) {
  LineNumbers numbers(text);
  const auto line_of = [&](absl::string_view part) {
    return numbers.At(part.data() - text.data());
  };
  std::vector<absl::string_view> records;
  for (absl::string_view rest = text; !rest.empty();) {
    const absl::string_view value = TakeJsonValue(rest).value_or(" ");
    const std::optional<JsonItems> items = ItemsOf(value);
    if (!items)
      return absl::InvalidArgumentError(
          absl::StrCat(table.name, ":", line_of(rest), ": not valid JSON"));
    if (value[0] == '{' || items->empty() || (*items)[0].is_scalar()) {
      records.push_back(value);
      continue;
    }
    for (const JsonItem& item : *items) records.push_back(item.value);
  }
  JsonRecord record;
  for (const absl::string_view one : records) {
    const int64_t line = line_of(one);
    RETURN_IF_ERROR(Located(absl::StrCat(table.name, ":", line), record.Read(one)));
    const Cells keys(record.keys().begin(), record.keys().end());
    if (one.size() == text.size() && one[0] == '{' && !UsualEnds(keys) &&
        !UsualNodeAndClass(keys)) {
      for (size_t i = 0; i < keys.size(); ++i)
        table.rows.push_back({{keys[i], record.values()[i]}, line});
      break;
    }
    if (table.rows.empty()) table.rows.push_back({keys, line});
    table.has_header = table.surely_has_header = true;
    Cells cells;
    for (const std::string& key : table.rows[0].cells)
      cells.push_back(record.Find(key) != nullptr ? *record.Find(key) : "");
    table.rows.push_back({std::move(cells), line});
  }
  for (const SideTable::Row& row : table.rows) {
    if (!std::all_of(row.cells.begin(), row.cells.end(), IsUtf8))
      return absl::InvalidArgumentError(
          absl::StrCat(table.name, ":", row.line, ": not valid JSON: a bad escape"));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<SideLines> ReadSideLines(const Files& files, const v1::Source& source) {
  SideLines text = {"the content"};
  auto raw = std::make_unique<RawBytes>(source.content());
  if (source.has_path()) {
    text.name = source.path() == "-" ? "stdin" : Printable(source.path());
    ASSIGN_OR_RETURN(raw, RawBytes::Open(files, source.path(), false));
  }
  ASSIGN_OR_RETURN(text.lines, ReadAllLines(std::move(raw), text.name));
  return text;
}

absl::StatusOr<SideTable> ReadSideTable(const Files& files, const std::string& path) {
  v1::Source source;
  source.set_path(path);
  ASSIGN_OR_RETURN(const SideLines text, ReadSideLines(files, source));
  return ParseSideTable(text);
}

absl::StatusOr<SideTable> ParseSideTable(const SideLines& text) {
  SideTable table = {.name = text.name};
  const std::vector<std::string>& lines = text.lines;
  // With the columns named, no table is taken for a matrix or a log.
  v1::InputOptions options;
  options.set_source("1");
  const TextHead head({std::span(lines).first(std::min(lines.size(), kSideSampleLines))},
                      table.name, options);
  if (const std::string kind = UnreadableText(head); !kind.empty())
    return absl::InvalidArgumentError(absl::StrCat(table.name, " is ", kind));
  const Format& format = RecogniseText(head);
  if (format.id == v1::FORMAT_JSON || format.id == v1::FORMAT_JSONL) {
    const std::string whole = absl::StrJoin(lines, "\n");
    RETURN_IF_ERROR(ReadJsonRows(absl::StripTrailingAsciiWhitespace(whole), table));
  } else if (format.read_document != nullptr) {
    return absl::InvalidArgumentError(table.name + " describes a whole graph, and is no table");
  } else {
    RETURN_IF_ERROR(ReadTextRows(lines, table));
  }
  return table;
}

}  // namespace roledb

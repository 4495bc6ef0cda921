#include "engine/input/formats/layout.h"

#include <map>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "engine/input/formats/columns.h"

namespace roledb {
namespace {

// A header is looked for among this many rows.
constexpr size_t kTitleRows = 10;

size_t Filled(const Cells& cells) {
  return std::count_if(cells.begin(), cells.end(),
                       [](const std::string& cell) { return !cell.empty(); });
}

bool HasDigit(absl::string_view text) {
  return std::any_of(text.begin(), text.end(), absl::ascii_isdigit);
}

constexpr absl::string_view kVpcFields =
    "version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start "
    "end "
    "action log-status";

// What R, Spark and spreadsheets call columns without a name: V1, V2, ...
bool AreDefaultNames(const Cells& cells) {
  for (const absl::string_view stem :
       {"V", "X", "_c", "col", "Column", "Column ", "column_", "column"}) {
    for (const size_t first : {0, 1}) {
      size_t i = 0;
      while (i < cells.size() && cells[i] == absl::StrCat(stem, first + i)) ++i;
      if (i == cells.size() && i > 1) return true;
    }
  }
  return false;
}

class Detector {
 public:
  Detector(std::span<const std::string> sample, int64_t first_line, const v1::InputOptions& options)
      : sample_(sample), first_line_(first_line), options_(options) {}

  absl::StatusOr<Layout> Run() {
    for (size_t i = 0; i < sample_.size(); ++i) {
      const absl::string_view line = absl::StripAsciiWhitespace(sample_[i]);
      if (i == 0 && sample_[0].size() == 5 && IsUtf8(sample_[0]) &&
          absl::StartsWith(sample_[0], "sep=")) {
        stated_ = sample_[0][4];
      } else if (!IsBlankRow(line) && !IsComment(line)) {
        places_.push_back(i);
      }
    }
    NoticeNetworkx();
    layout_.delimiter = ChooseDelimiter();
    std::map<size_t, size_t> widths;
    for (const size_t place : places_) {
      rows_.push_back(CellsOf(layout_.tuples ? QuoteTuples(sample_[place]) : sample_[place],
                              layout_.delimiter));
      if (++widths[rows_.back().size()] >= widths[layout_.width])
        layout_.width = rows_.back().size();
    }
    layout_.lines_above = stated_ != 0 ? 1 : 0;
    ASSIGN_OR_RETURN(const size_t header, FindHeader());
    if (header != kNoColumn) {
      layout_.has_header = true;
      // Words that do not line up with the columns are a title.
      if (layout_.delimiter != kBlanks || rows_[header].size() <= layout_.width) {
        layout_.names = rows_[header];
        if (HasRowNames(header)) layout_.names.emplace(layout_.names.begin());
        layout_.width = layout_.names.size();
      }
      layout_.lines_above = places_[header] + 1;
    } else if (const size_t comment = CommentedHeader(layout_.delimiter); comment != kNoColumn) {
      layout_.names = Uncommented(comment, layout_.delimiter);
      layout_.lines_above = comment + 1;
    }
    for (size_t row = header + 1; row < rows_.size(); ++row) layout_.rows.push_back(rows_[row]);
    if (layout_.names.empty() && IsVpcLog()) layout_.names = CellsOf(kVpcFields, kBlanks);
    NoticeMarkedIds();
    layout_.quotes_texts = layout_.has_header && absl::StartsWith(sample_[places_[header]], "\"");
    return layout_;
  }

 private:
  void NoticeNetworkx() {
    if (places_.empty() || (!options_.delimiter().empty() && options_.delimiter() != " ")) return;
    size_t dictionaries = 0;
    for (const size_t place : places_) {
      const absl::string_view line = absl::StripAsciiWhitespace(sample_[place]);
      const size_t brace = line.find(" {");
      const bool ends = line.back() == '}' && brace != absl::string_view::npos && brace > 0 &&
                        absl::StrContains(line.substr(0, brace), ' ') && line[brace - 1] != ',' &&
                        !absl::StrContains(line, '\t') && absl::StrContains("}'", line[brace + 2]);
      dictionaries += ends ? 1 : 0;
    }
    layout_.dictionaries = dictionaries == places_.size();
    layout_.tuples = std::any_of(places_.begin(), places_.end(), [&](size_t place) {
      const Cells cells = CellsOf(QuoteTuples(sample_[place]), kBlanks);
      return cells.size() >= 2 && (cells[0].starts_with('(') || cells[1].starts_with('(')) &&
             (absl::StrContains(cells[0], ", ") || absl::StrContains(cells[1], ", ")) &&
             !absl::StrContains(sample_[place], '\t') && !absl::StrContains(sample_[place], '"');
    });
  }

  void NoticeMarkedIds() {
    const auto marked = [](const Cells& cells) {
      return cells.size() > 1 && cells[1].size() > 1 && IsComment(cells[1]);
    };
    layout_.marked_ids = std::any_of(layout_.rows.begin(), layout_.rows.end(), marked);
    for (const std::string& line : sample_.subspan(layout_.lines_above)) {
      if (!IsComment(line) || line.size() < 2 || absl::ascii_isspace(line[1]) || line[1] == line[0])
        continue;
      const Cells cells = CellsOf(line, layout_.delimiter);
      layout_.marked_ids |= (marked(cells) && (cells.size() == layout_.width || rows_.empty())) ||
                            (layout_.dictionaries && cells.size() > 2 && cells[2].starts_with('{'));
    }
  }

  // R's header has no name for the rows' names, which are in quotes or count from 1.
  bool HasRowNames(size_t header) const {
    bool quoted = true;
    bool counted = true;
    bool words = true;
    for (size_t row = header + 1; row < rows_.size(); ++row) {
      const Cells& cells = rows_[row];
      if (cells.size() != rows_[header].size() + 1 || cells.size() < 3) return false;
      quoted &= absl::StartsWith(sample_[places_[row]], "\"") && IsNumber(cells[0]);
      counted &= cells[0] == std::to_string(row - header);
      words &= !IsNumber(cells[1]) && !IsNumber(cells[2]);
      counted &= words || !absl::StrContains(cells.back(), '.') || cells.size() > 3;
    }
    const size_t rows = rows_.size() - header - 1;
    quoted &= absl::StartsWith(sample_[places_[header]], "\"");
    // A short weighted path, "1 2 5", "2 3 1", under "from to" counts up too.
    return rows > 0 &&
           (quoted || (counted && (words || rows >= 5 || layout_.delimiter != kBlanks)));
  }

  // In the default format, as CloudWatch gives it.
  bool IsVpcLog() const {
    return !rows_.empty() && layout_.delimiter == kBlanks &&
           std::all_of(rows_.begin(), rows_.end(), [](const Cells& cells) {
             return cells.size() == 14 && cells[0] == "2" && cells[2].starts_with("eni-");
           });
  }

  // The header of a frame whose index, or whose columns, have no names.
  bool IsFrameHeader(size_t row) const {
    Cells cells = rows_[row];
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    if (row + 1 >= rows_.size() || cells.size() < 2) return false;
    const auto below = std::span(rows_).subspan(row + 1);
    const auto all_below = [&](auto test) { return std::all_of(below.begin(), below.end(), test); };
    if (cells.size() > 2 && cells[0].empty() && Filled(cells) + 1 == cells.size() &&
        all_below([](const Cells& other) { return !other.empty() && !other[0].empty(); })) {
      return true;
    }
    if (std::none_of(cells.begin(), cells.end(), IsFigure) && HasRowNames(row)) return true;
    const bool zero_one = cells[0] == "0" && cells[1] == "1";
    if (!zero_one && !AreDefaultNames(cells)) return false;
    return all_below([&](const Cells& other) {
      const auto alike = [&](const std::string& id) {
        return zero_one ? IsNumber(id)
                        : id.starts_with(cells[0].substr(0, cells[0].size() - 1)) &&
                              absl::ascii_isdigit(id.back());
      };
      return other.size() >= 2 && !alike(other[0]) && !alike(other[1]);
    });
  }

  // Whether the cells hold the names that the user asked for, or else a usual pair.
  bool NamesEnds(const Cells& cells) const {
    bool asked = false;
    for (size_t part = 0; part < kParts; ++part) {
      const std::string& wanted = Requested(options_, part);
      if (wanted.empty() || wanted == "none" || IsNumber(wanted)) continue;
      const bool found = FindColumn(cells, wanted) != kNoColumn;
      // The columns of weights and kinds may be those of an earlier file.
      if (!found && part < kWeightPart) return UsualEnds(cells).has_value();
      asked |= found;
    }
    return asked || UsualEnds(cells).has_value();
  }

  Cells Uncommented(size_t line, char delimiter) const {
    return CellsOf(absl::StripLeadingAsciiWhitespace(sample_[line]).substr(1), delimiter);
  }

  // As in SNAP's "# FromNodeId ToNodeId": the last comment above the rows, if it starts like one.
  size_t CommentedHeader(char delimiter) const {
    for (size_t i = places_.empty() ? sample_.size() : places_[0]; i-- > 0;) {
      if (!IsComment(absl::StripLeadingAsciiWhitespace(sample_[i]))) continue;
      const Cells cells = Uncommented(i, delimiter);
      const auto ends = UsualEnds(cells);
      const bool prose = delimiter == kBlanks &&
                         !std::all_of(cells.begin(), cells.end(), IsHeaderWord) &&
                         (ends != std::pair<size_t, size_t>(0, 1));
      return NamesEnds(cells) && !prose ? i : kNoColumn;
    }
    return kNoColumn;
  }

  // The width that most rows have, or 0 if too few have two fields.
  size_t UsualWidth(char delimiter) const {
    std::map<size_t, size_t> widths;
    size_t usual = 0;
    size_t split = 0;
    for (const size_t place : places_) {
      const Cells cells = CellsOf(sample_[place], delimiter);
      const size_t width = cells.size();
      // That cuts through a field that another delimiter has put in quotes.
      const auto cut = [](const std::string& cell) {
        return std::count(cell.begin(), cell.end(), '"') % 2 == 1 &&
               (absl::StrContains(cell, ",\"") || absl::StrContains(cell, ";\"") ||
                absl::StrContains(cell, "\t\""));
      };
      if (width < 2 || std::any_of(cells.begin(), cells.end(), cut)) continue;
      ++split;
      if (++widths[width] > widths[usual]) usual = width;
    }
    return 2 * split >= places_.size() ? usual : 0;
  }

  // Whether every row starts like "1 2 0,5" or "a b {'x': 1, 'y': 2}", so that `delimiter` is in a
  // later column of a plain edge list.
  bool OnlyInLaterColumns(char delimiter) const {
    return std::all_of(places_.begin(), places_.end(), [&](size_t place) {
      const Cells words = CellsOf(sample_[place], kBlanks);
      const Cells cells = CellsOf(sample_[place], delimiter);
      if (words.size() < 2 || cells.empty() || !absl::StrContains(cells[0], ' ')) return false;
      return (IsNumber(words[0]) && IsNumber(words[1])) || words[0] == "+" || words[0] == "-" ||
             (words.size() > 2 && absl::StartsWith(words[2], "{"));
    });
  }

  // Whether the first two words both have `delimiter` inside, and the same words stand on both
  // sides.
  bool OnlyInsideIds(char delimiter) const {
    std::array<absl::flat_hash_set<std::string>, 2> ids;
    for (const size_t place : places_) {
      const Cells words = CellsOf(sample_[place], kBlanks);
      for (size_t i = 0; i < 2; ++i) {
        if (words.size() < 2 || words[i].empty() || words[i].find(delimiter) >= words[i].size() - 1)
          return false;
        ids[i].insert(words[i]);
      }
    }
    return std::any_of(ids[0].begin(), ids[0].end(), [&](auto& id) { return ids[1].contains(id); });
  }

  char ChooseDelimiter() const {
    if (!options_.delimiter().empty()) return options_.delimiter()[0];
    if (stated_ != 0) return stated_;
    if (options_.format() == v1::FORMAT_EDGES || layout_.dictionaries || layout_.tuples)
      return kBlanks;
    if (options_.format() == v1::FORMAT_TSV) return '\t';
    const bool csv = options_.format() == v1::FORMAT_CSV;
    const std::string candidates = csv ? ";,\t|" : "\t;,| ";
    for (const char delimiter : candidates) {
      for (size_t row = 0; row < std::min(kTitleRows, places_.size()); ++row) {
        const Cells cells = CellsOf(sample_[places_[row]], delimiter);
        if (cells.size() > 1 && NamesEnds(cells) && (delimiter != kBlanks || row == 0) &&
            cells.size() <= CellsOf(sample_[places_.back()], delimiter).size())
          return delimiter;
      }
    }
    char best = csv ? ',' : kBlanks;
    size_t widest = 0;
    for (const char delimiter : candidates.substr(0, 4)) {
      const size_t width = UsualWidth(delimiter);
      if (width <= widest || (!csv && (OnlyInLaterColumns(delimiter) || OnlyInsideIds(delimiter))))
        continue;
      best = delimiter;
      widest = width;
      // Ids hold commas more often than tabs or semicolons.
      if (delimiter == '\t') break;
    }
    return best;
  }

  bool Recurs(size_t row) const {
    const Cells& cells = rows_[row];
    for (size_t later = row + 1; later < rows_.size(); ++later) {
      if (rows_[later] == cells) continue;
      for (size_t i = 0; i < cells.size(); ++i) {
        if (!cells[i].empty() && FindExact(rows_[later], cells[i])) return true;
      }
    }
    return false;
  }

  static bool FindExact(const Cells& cells, const std::string& text) {
    return std::find(cells.begin(), cells.end(), text) != cells.end();
  }

  // The number of columns in which this row fails `test` and all later rows pass it.
  size_t Contrasts(size_t row, bool (*test)(absl::string_view)) const {
    size_t count = 0;
    for (size_t i = 0; i < rows_[row].size(); ++i) {
      size_t passed = 0;
      size_t seen = 0;
      for (size_t later = row + 1; later < rows_.size(); ++later) {
        if (i >= rows_[later].size() || rows_[later][i].empty()) continue;
        ++seen;
        passed += test(rows_[later][i]) ? 1 : 0;
      }
      count += seen > 0 && 10 * passed >= 9 * seen && !test(rows_[row][i]) ? 1 : 0;
    }
    return count;
  }

  // Whether the rows above `header` cannot be edges.
  bool OnlyTitlesAbove(size_t header) const {
    for (size_t row = 0; row < header; ++row) {
      const Cells& cells = rows_[row];
      if (Filled(cells) < 2) continue;
      const bool figures = IsFigure(cells[0]) && IsFigure(cells[1]);
      if (figures || (Filled(cells) == rows_[header].size() && (header > 3 || Recurs(row))))
        return false;
    }
    return true;
  }

  // Its place among the rows, or kNoColumn.
  absl::StatusOr<size_t> FindHeader() const {
    if (rows_.empty() || (options_.has_header() && !options_.header())) return kNoColumn;
    for (size_t row = 0; row < std::min(kTitleRows, rows_.size()); ++row) {
      // A title such as "Flows from A to B" has the words of a header.
      const bool sentence = layout_.delimiter == kBlanks && rows_[row].size() > layout_.width;
      if (NamesEnds(rows_[row]) && !sentence && OnlyTitlesAbove(row)) return row;
    }
    if (IsFrameHeader(0)) return 0;
    size_t first = 0;
    while (first + 1 < std::min(kTitleRows, rows_.size()) &&
           (Filled(rows_[first]) < 2 ||
            (layout_.delimiter == kBlanks && rows_[first].size() != layout_.width &&
             !IsFigure(rows_[first][0]) && !ActionOf(rows_[first][0]) &&
             LooksLikeHeader(first + 1)))) {
      ++first;
    }
    while (first + 2 < std::min(kTitleRows, rows_.size()) && IsWordsOverFigures(first) &&
           IsWordsOverFigures(first + 1))
      ++first;
    if (options_.header()) return first;
    if (CommentedHeader(layout_.delimiter) != kNoColumn) return kNoColumn;
    if (LooksLikeHeader(first) || IsFrameHeader(first) || (first > 0 && IsWordsOverFigures(first)))
      return first;
    if (!MayBeHeader(first)) return kNoColumn;
    return absl::InvalidArgumentError(absl::StrCat(
        first_line_ + places_[first], ": cannot tell whether ", Quoted(sample_[places_[first]]),
        Spelled(" is a header or an edge (give {header=true} or {header=false})")));
  }

  bool CouldName(size_t row) const {
    const Cells& cells = rows_[row];
    return Filled(cells) >= 2 && cells[0] != "+" && cells[0] != "-" &&
           std::none_of(cells.begin(), cells.end(), IsFigure) && !Recurs(row);
  }

  bool IsWordsOverFigures(size_t row) const {
    return rows_.size() > 2 * kTitleRows && rows_[row].size() > 1 && !IsFigure(rows_[row][0]) &&
           !Recurs(row) && Contrasts(row, IsFigure) > 0;
  }

  size_t HeaderWords(size_t row) const {
    return std::count_if(rows_[row].begin(), rows_[row].end(), IsHeaderWord);
  }

  bool LooksLikeHeader(size_t row) const {
    if (!CouldName(row)) return false;
    const bool sheet = layout_.delimiter != kBlanks;
    const size_t rows_below = rows_.size() - row - 1;
    return (sheet && HeaderWords(row) >= 2) ||
           (Contrasts(row, IsFigure) > 0 &&
            (sheet || rows_below >= 2 * kTitleRows || HeaderWords(row) > 0 ||
             (rows_below >= 2 && rows_[row].size() > layout_.width))) ||
           (Contrasts(row, HasDigit) > 0 && HeaderWords(row) > 0);
  }

  // A plain edge list has no header unless something speaks for one. CSV usually has.
  bool MayBeHeader(size_t row) const {
    if (!CouldName(row)) return false;
    if (layout_.delimiter == kBlanks) {
      return HeaderWords(row) == rows_[row].size() ||
             (rows_.size() > row + 2 && Contrasts(row, IsFigure) > 0);
    }
    if (HeaderWords(row) > 0) return true;
    return layout_.delimiter != '\t' && rows_.size() > row + 1 &&
           std::none_of(rows_[row].begin(), rows_[row].end(), HasDigit);
  }

  std::span<const std::string> sample_;
  int64_t first_line_;
  const v1::InputOptions& options_;
  char stated_ = 0;             // By a spreadsheet's "sep=;".
  std::vector<size_t> places_;  // In the sample, of each row.
  std::vector<Cells> rows_;
  Layout layout_;
};

}  // namespace

bool Layout::IsCommentLine(absl::string_view line) const {
  if (!IsComment(line)) return false;
  if (is_plain() && !marked_ids) return true;
  if (line.size() < 2 || line[1] == ' ') return true;
  const Cells cells = CellsOf(line, delimiter);
  return dictionaries ? line.back() != '}'
                      : cells.size() < 2 || (width > 0 && cells.size() != width);
}

std::string QuoteTuples(absl::string_view line) {
  std::string quoted;
  for (int id = 0; id < 2; ++id) {
    line = absl::StripLeadingAsciiWhitespace(line);
    const bool tuple = absl::StartsWith(line, "(");
    size_t end = 0;
    for (int depth = 0; end < line.size() && (depth > 0 || !absl::ascii_isblank(line[end])); ++end)
      depth += !tuple ? 0 : line[end] == '(' ? 1 : line[end] == ')' ? -1 : 0;
    const absl::string_view quote = tuple ? "\"" : "";
    absl::StrAppend(&quoted, quote,
                    tuple ? absl::StrReplaceAll(line.substr(0, end), {{"\"", "\"\""}})
                          : std::string(line.substr(0, end)),
                    quote, " ");
    line.remove_prefix(end);
  }
  return absl::StrCat(quoted, line);
}

bool IsBlankRow(absl::string_view line) {
  return std::all_of(line.begin(), line.end(), [](char c) {
    return c == ' ' || c == '\t' || c == ',' || c == ';' || c == '\x1a';
  });
}

absl::StatusOr<Layout> DetectLayout(std::span<const std::string> sample, int64_t first_line,
                                    const v1::InputOptions& options) {
  return Detector(sample, first_line, options).Run();
}

}  // namespace roledb

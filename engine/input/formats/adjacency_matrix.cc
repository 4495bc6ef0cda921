// Adjacency matrices, with or without the nodes' names above and beside them. Every cell that is
// not 0 is an edge.

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "engine/base/text.h"
#include "engine/input/formats/document.h"
#include "engine/input/formats/layout.h"

namespace roledb {
namespace {

constexpr size_t kMostTitleLines = 5;

// Nothing if it is no cell of a matrix.
std::optional<double> MatrixCell(absl::string_view text) {
  if (text == "0" || text.empty() || text == "NA" || text == "-" || text == "." ||
      absl::EqualsIgnoreCase(text, "false") || absl::EqualsIgnoreCase(text, "nan")) {
    return 0;
  }
  if (absl::EqualsIgnoreCase(text, "true")) return 1;
  double value = 0;
  if (!IsNumber(text) || !absl::SimpleAtod(text, &value)) return std::nullopt;
  return value;
}

bool AllMatrixCells(std::span<const std::string> cells) {
  return std::all_of(cells.begin(), cells.end(),
                     [](const std::string& cell) { return MatrixCell(cell).has_value(); });
}

bool IsMatrixFiller(absl::string_view line) {
  return IsBlankRow(line) || absl::StartsWith(line, "# ") || absl::StartsWith(line, "% ") ||
         absl::StartsWith(line, "sep=");
}

// R makes a column's name fit for a variable, as in X1 or Ann.Lee, and leaves a row's as it is.
bool SameButForR(absl::string_view row, absl::string_view column) {
  if (column.size() == row.size() + 1 && column[0] == 'X') column.remove_prefix(1);
  return std::equal(row.begin(), row.end(), column.begin(), column.end(), [](char a, char b) {
    return absl::ascii_tolower(a) == absl::ascii_tolower(b) ||
           (b == '.' && !absl::ascii_isalnum(a));
  });
}

// How the first lines of a matrix are laid out.
struct MatrixShape {
  char delimiter = kBlanks;
  size_t titles = 0;  // Lines above the header or the first row, other than fillers.
  bool has_header = false;
  bool named_rows = false;
  bool trailing = false;  // Whether each line ends with a delimiter.
  size_t columns = 0;
  Cells names;              // Of the columns.
  std::vector<Cells> rows;  // Those of the sample, each with any name.

  MatrixShape(std::span<const absl::string_view> lines, const v1::InputOptions& options) {
    if (lines.empty()) return;
    for (const char candidate : options.delimiter().empty() ? "\t;,| " : options.delimiter()) {
      delimiter = candidate;
      if (CellsOf(lines.back(), delimiter).size() > 1) break;
    }
    for (const absl::string_view line : lines) {
      Cells& row = rows.emplace_back(CellsOf(line, delimiter));
      for (std::string& cell : row) cell = WithDecimalPoint(cell);
    }
    trailing = std::all_of(rows.begin(), rows.end(),
                           [](const Cells& row) { return row.size() > 1 && row.back().empty(); });
    for (Cells& row : rows) row.resize(row.size() - (trailing ? 1 : 0));
    const size_t width = rows.back().size();
    while (titles < std::min(kMostTitleLines, rows.size() - 1) && IsTitle(rows[titles], width))
      ++titles;
    rows.erase(rows.begin(), rows.begin() + static_cast<ptrdiff_t>(titles));
    const Cells& top = rows[0];
    if (width < 2 || top.empty()) return;
    // R leaves out the corner.
    const bool cornerless = top.size() + 1 == width;
    const bool names_repeat = rows.size() > 1 && top.size() > 1 && !rows[1].empty() &&
                              !MatrixCell(top[0]) && SameButForR(rows[1][0], top[1]);
    const bool empty_corner = top[0].empty() && !rows.back()[0].empty();
    const bool both = cornerless || empty_corner || names_repeat;
    named_rows = both || !MatrixCell(rows.back()[0]);
    has_header = both || !AllMatrixCells(CellsIn(top)) || (!named_rows && NumbersColumns());
    if (options.has_header()) has_header = options.header();
    columns = width - (named_rows ? 1 : 0);
    if (!has_header) return;
    names.assign(top.begin() + (named_rows && !cornerless ? 1 : 0), top.end());
    rows.erase(rows.begin());
  }

  // Spreadsheets write semicolons where the comma is the decimal mark.
  std::string WithDecimalPoint(absl::string_view cell) const {
    std::string number(cell);
    if (delimiter == ';') std::replace(number.begin(), number.end(), ',', '.');
    return number == cell || IsNumber(number) ? number : std::string(cell);
  }

  std::span<const std::string> CellsIn(const Cells& row) const {
    return std::span(row).subspan(named_rows ? 1 : 0);
  }

 private:
  static bool IsTitle(const Cells& row, size_t width) {
    const auto filled = std::count_if(row.begin(), row.end(), [](auto& c) { return !c.empty(); });
    return !AllMatrixCells(row) && (row.size() + 1 < width || row.size() > width || filled == 1);
  }

  // Whether the first row has ids that are numbers: they all differ, where a row repeats its zeros.
  bool NumbersColumns() const {
    const absl::flat_hash_set<absl::string_view> distinct(rows[0].begin(), rows[0].end());
    return rows.size() > 1 && rows[0].size() > 3 && distinct.size() == rows[0].size() &&
           std::count_if(rows[1].begin(), rows[1].end(),
                         [](auto& cell) { return MatrixCell(cell) == 0; }) > 1;
  }
};

class MatrixReader {
 public:
  MatrixReader(absl::string_view text, SourceContext& context)
      : text_(text), context_(context), document_(context) {}

  absl::Status Run() {
    std::vector<absl::string_view> lines;
    std::vector<int64_t> numbers;
    TextLines all(text_);
    for (absl::string_view line; all.NextWhole(line);) {
      if (IsMatrixFiller(line)) continue;
      lines.push_back(line);
      numbers.push_back(all.number());
    }
    const auto top = std::span(lines).first(std::min<size_t>(lines.size(), 20));
    const MatrixShape shape(top, context_.options());
    if (shape.columns == 0) return AtLine(1, "expected the rows of an adjacency matrix");
    const size_t first = shape.titles + (shape.has_header ? 1 : 0);
    if (shape.has_header && shape.names.size() != shape.columns) {
      return AtLine(numbers[first - 1],
                    absl::StrCat("the matrix has ", shape.columns, " columns, and ",
                                 shape.names.size(), " names"));
    }
    RETURN_IF_ERROR(NameNodes(shape, std::span(lines).subspan(first), numbers[shape.titles]));
    for (size_t i = first; i < lines.size(); ++i)
      RETURN_IF_ERROR(ReadRow(shape, lines[i], row_names_[i - first], numbers[i]));
    document_.MergeMirroredEdges();
    return document_.Finish();
  }

 private:
  absl::Status NameNodes(const MatrixShape& shape, std::span<const absl::string_view> rows,
                         int64_t line) {
    two_mode_ = rows.size() != shape.columns;
    if (two_mode_ && context_.options().format() != v1::FORMAT_MATRIX) {
      return AtLine(
          line,
          absl::StrCat("it seems to be an adjacency matrix, but has ",
                       Counted(std::ssize(rows), "row"), " and ", shape.columns,
                       Spelled(" columns (if those are different nodes, give {format=matrix}; if "
                               "it is a list of edges, {source} and {target})")));
    }
    column_names_ = shape.names;
    for (size_t i = 0; i < rows.size(); ++i) {
      if (shape.named_rows) {
        fields_.Split(rows[i], shape.delimiter);
        row_names_.emplace_back(fields_.size() > 0 ? fields_[0] : "");
      } else {
        row_names_.push_back(two_mode_          ? absl::StrCat("r", i + 1)
                             : shape.has_header ? shape.names[i]
                                                : absl::StrCat(i + 1));
      }
    }
    for (size_t i = 0; !shape.has_header && i < shape.columns; ++i)
      column_names_.push_back(two_mode_ ? absl::StrCat("c", i + 1) : row_names_[i]);
    if (!two_mode_ &&
        std::equal(row_names_.begin(), row_names_.end(), column_names_.begin(), SameButForR))
      column_names_ = row_names_;
    for (const Cells* names : {&row_names_, &column_names_}) {
      absl::flat_hash_set<absl::string_view> seen;
      for (const std::string& name : *names) {
        if (!seen.insert(name).second)
          return AtLine(line, "two rows or columns of the matrix have the name " + Quoted(name));
        document_.Mention(name, line);
      }
    }
    if (two_mode_ || document_.nodes() == rows.size()) return absl::OkStatus();
    if (document_.nodes() < 2 * rows.size()) {
      return AtLine(
          line, absl::StrCat("the matrix has a column ", Quoted(document_.node(rows.size()).key),
                             " and no such row (name its rows and columns alike)"));
    }
    context_.intake.Note(
        context_.name + " names its rows and its columns differently, so they are different nodes");
    return absl::OkStatus();
  }

  absl::Status ReadRow(const MatrixShape& shape, absl::string_view text, const std::string& name,
                       int64_t line) {
    const size_t skipped = shape.named_rows ? 1 : 0;
    if (fields_.Split(text, shape.delimiter) != Fields::Result::kOk ||
        fields_.size() != shape.columns + skipped + (shape.trailing ? 1 : 0) ||
        (shape.trailing && !fields_.all().back().empty())) {
      return AtLine(line, absl::StrCat("expected ", shape.columns + skipped,
                                       " cells in a row of the matrix, found ", fields_.size()));
    }
    for (size_t i = 0; i < shape.columns; ++i) {
      const std::string cell = shape.WithDecimalPoint(fields_[i + skipped]);
      const std::optional<double> value = MatrixCell(cell);
      if (!value) return AtLine(line, "expected a cell of the matrix, found " + Quoted(cell));
      if (*value == 0) continue;
      document_.AddEdge(name, column_names_[i], true, line,
                        document_.WeightValues(*value == 1 ? "1" : cell));
    }
    return document_.AdmitSoFar(line);
  }

  absl::string_view text_;
  SourceContext& context_;
  Document document_;
  Fields fields_;
  Cells row_names_;
  Cells column_names_;
  bool two_mode_ = false;
};

absl::Status ReadAdjacencyMatrix(absl::string_view text, SourceContext& context) {
  return MatrixReader(text, context).Run();
}

// A short edge list with values can be square too. But it has few zeros, and no reason to have them
// all along the diagonal.
bool CellsLookLikeMatrix(const MatrixShape& shape, bool whole) {
  const size_t rows = shape.rows.size();
  size_t zeros = 0;
  size_t in_front = 0;  // Zeros where an edge list has its ids.
  size_t on_diagonal = 0;
  bool binary = true;
  bool symmetric = rows <= shape.columns;
  for (size_t i = 0; i < rows; ++i) {
    const auto cells = shape.CellsIn(shape.rows[i]);
    for (size_t j = 0; j < shape.columns; ++j) {
      const double value = MatrixCell(cells[j]).value_or(2);
      zeros += value == 0 ? 1 : 0;
      in_front += value == 0 && j < 2 ? 1 : 0;
      on_diagonal += value == 0 && i == j ? 1 : 0;
      binary &= value == 0 || value == 1;
      symmetric = symmetric && (j >= rows || cells[j] == shape.CellsIn(shape.rows[j])[i]);
    }
  }
  const bool square = whole ? rows == shape.columns : rows >= 20 && rows <= shape.columns;
  if (!square) return binary && rows >= 3 && shape.columns >= 4 && zeros > 0;
  return binary || on_diagonal == rows ||
         (rows >= 4 &&
          ((symmetric && zeros > 0) || (3 * zeros >= rows * shape.columns && in_front > 1))) ||
         (rows >= 5 && symmetric);
}

bool LooksLikeAdjacencyMatrix(const TextHead& head) {
  if (head.guided) return false;
  std::vector<absl::string_view> lines;
  for (const std::string& line : head.sample.lines) {
    if (!IsMatrixFiller(line)) lines.emplace_back(line);
  }
  // This spares a plain edge list the rest.
  if (lines.size() < 2 || std::count_if(lines.back().begin(), lines.back().end(), [](char c) {
                            return absl::StrContains("\t;,| ", c);
                          }) < 2) {
    return false;
  }
  const MatrixShape shape(lines, head.options);
  if (shape.columns < 2 || shape.rows.empty() || UsualEnds(shape.names)) return false;
  bool same_names = shape.has_header && shape.named_rows && shape.names.size() == shape.columns;
  for (const Cells& row : shape.rows) {
    if (row.size() != shape.columns + (shape.named_rows ? 1 : 0)) return false;
    if (!AllMatrixCells(shape.CellsIn(row))) return false;
    same_names =
        same_names && std::any_of(shape.names.begin(), shape.names.end(),
                                  [&](const auto& name) { return SameButForR(row[0], name); });
  }
  const bool square = !head.sample.whole || shape.rows.size() == shape.columns;
  if (same_names && square && shape.rows.size() <= shape.columns &&
      (shape.columns > 2 || !IsNumber(shape.names[0]))) {
    return true;
  }
  return shape.columns > 2 && CellsLookLikeMatrix(shape, head.sample.whole);
}

}  // namespace

Format AdjacencyMatrixFormat() {
  return {.id = v1::FORMAT_MATRIX,
          .recognises_text = LooksLikeAdjacencyMatrix,
          .read_document = ReadAdjacencyMatrix};
}

}  // namespace roledb

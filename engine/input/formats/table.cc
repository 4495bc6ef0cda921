// Edge lists, CSV and TSV.

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "engine/base/text.h"
#include "engine/graph/address.h"
#include "engine/input/formats/closing_summary.h"
#include "engine/input/formats/format.h"
#include "engine/input/formats/id_spaces.h"
#include "engine/input/formats/layout.h"
#include "engine/input/formats/table_survey.h"

namespace roledb {
namespace {

class TableParser : public LineParser {
 public:
  TableParser(SourceContext& context, Layout layout)
      : context_(&context), layout_(std::move(layout)) {}

  absl::Status Start(const TextHead& head) {
    const v1::InputOptions& options = context_->options();
    v1::SourceSummary& summary = context_->summary;
    last_above_ = options.skip() + static_cast<int64_t>(layout_.lines_above);
    RETURN_IF_ERROR(Choose(head));
    CountColumns();
    for (const std::string& name : layout_.names) {
      if (!name.empty()) starts_name_[static_cast<unsigned char>(name[0])] = true;
    }
    starts_name_['"'] = layout_.quotes_texts;
    NoticeUnnamedWeights();
    const char delimiter = layout_.delimiter;
    plain_ = layout_.is_plain() && columns_[kOperationPart] == kNoColumn;
    NoticeFromRows();
    summary.set_format(delimiter == kBlanks ? v1::FORMAT_EDGES
                       : delimiter == '\t'  ? v1::FORMAT_TSV
                                            : v1::FORMAT_CSV);
    summary.set_delimiter(std::string(1, delimiter));
    summary.set_header_line(layout_.has_header ? last_above_ : 0);
    return absl::OkStatus();
  }

  bool Continues(absl::string_view text) override {
    return text.find('"') != absl::string_view::npos &&
           !layout_.IsCommentLine(absl::StripLeadingAsciiWhitespace(text)) &&
           fields_.Split(text, layout_.delimiter) == Fields::Result::kOpenQuote;
  }

  bool WellQuoted(absl::string_view text) override {
    return fields_.Split(text, layout_.delimiter) == Fields::Result::kOk &&
           fields_.size() >= needed_;
  }

  absl::Status Skim(const Line& line) override {
    if (TakeReorderedHeader(line.text)) return absl::OkStatus();
    if (layout_.has_header && summary_.MayHold(line.text)) {
      fields_.Split(line.text, layout_.delimiter);
      summary_.Holds(line.text, fields_.all(), layout_.width, needed_);
    }
    return absl::OkStatus();
  }

  absl::Status Parse(const Line& line) override {
    const absl::string_view text = absl::StripLeadingAsciiWhitespace(line.text);
    if (line.number <= last_above_ || IsBlankRow(text) || TakeReorderedHeader(text))
      return absl::OkStatus();
    if (layout_.IsCommentLine(text)) {
      if (text == "#" && numbers_names_) {
        return absl::FailedPreconditionError(
            absl::StrCat("the lines above seem to be the nodes of a TGF file (",
                         Spelled(WithValue("skip", line.number)), " reads its edges)"));
      }
      NoticeComment(line);
      return absl::OkStatus();
    }
    Action action = Action::kAdd;
    RETURN_IF_ERROR(plain_ ? SplitPlain(line.text, action) : Split(line.text, layout_.delimiter));
    std::vector<absl::string_view>& cells = fields_.all();
    if (layout_.has_header) {
      if (summary_.Holds(text, cells, layout_.width, needed_)) {
        context_->depends_on_order = true;
        return context_->PassOver([] { return "it is part of a summary"; });
      }
      // Files that were joined repeat their header.
      if (cells.size() + 1 >= layout_.names.size() && cells.size() <= layout_.names.size() &&
          std::equal(cells.rbegin(), cells.rend(), layout_.names.rbegin())) {
        return absl::OkStatus();
      }
    }
    RETURN_IF_ERROR(CheckWidth(line));
    Record parts;
    for (const size_t part : parts_used_)
      parts[part] =
          columns_[part] < cells.size() ? std::optional(cells[columns_[part]]) : std::nullopt;
    bool dash_is_id = false;
    for (const size_t part : {kSourcePart, kTargetPart}) {
      absl::string_view& id = parts[part].emplace(cells[columns_[part]]);
      if (id.empty() && other_ends_[part] < cells.size()) id = cells[other_ends_[part]];
      if (id.empty() || absl::ascii_isdigit(id[0]) || !IsPlaceholder(id)) continue;
      const bool quoted =
          id.data() > line.text.data() && id.data() < line.text.end() && id.data()[-1] == '"';
      dash_is_id |= quoted && layout_.delimiter == kBlanks;
      if (id != "-" && context_->options().unset().empty() &&
          (figures_[part] || (layout_.quotes_texts && !quoted)))
        return context_->PassOver([&] { return absl::StrCat("one of its ends is ", Quoted(id)); });
    }
    for (const size_t part : {kSourcePart, kTargetPart}) {
      if (!id_spaces_[part].empty() && !context_->IsUnset(cells[columns_[part]], dash_is_id))
        parts[part] = ids_in_spaces_[part] = absl::StrCat(id_spaces_[part], cells[columns_[part]]);
    }
    RETURN_IF_ERROR(
        context_->EmitEvent({layout_.names, cells, cell_layout_}, parts, action, dash_is_id));
    NoticeShiftedAddress(line);
    if (layout_.delimiter == ';') NoticeThousands(parts[kWeightPart].value_or(""));
    Observe(line);
    return absl::OkStatus();
  }

  void Finish(bool from_start) override {
    if (!from_start || layout_.has_header || rows_ < 20) return;
    const bool odd = first_width_ != layout_.width && other_widths_ == 1;
    const bool counts =
        std::find(first_numbers_.begin(), first_numbers_.end(), rows_ - 1) != first_numbers_.end();
    if (!odd && !(counts && rows_ > 100)) return;
    context_->intake.Note(
        absl::StrCat(context_->name, ":", first_line_, " was read as an edge, but ",
                     odd ? absl::StrCat("has ", first_width_,
                                        " columns where the other lines have ", layout_.width)
                         : "holds the number of lines below it",
                     " (if it gives the graph's size, use ",
                     Spelled(WithValue("skip", first_line_)), Spelled(" {replace=true})")));
  }

  std::unique_ptr<LineParser> Fork(SourceContext& context) const override {
    if (rows_ < kFirstRows || summary_.is_inside()) return nullptr;
    auto fork = std::make_unique<TableParser>(*this);
    fork->context_ = &context;
    fork->rows_ = kFirstRows;
    fork->other_widths_ = 0;
    return fork;
  }

  void Absorb(LineParser& fork) override {
    auto& own = static_cast<TableParser&>(fork);
    rows_ += std::exchange(own.rows_, kFirstRows) - kFirstRows;
    other_widths_ += std::exchange(own.other_widths_, 0);
  }

 private:
  // Only these are looked at more closely.
  static constexpr int64_t kFirstRows = 21;

  absl::Status Choose(const TextHead& head) {
    const v1::InputOptions& options = context_->options();
    const Cells konect = KonectBanner(head);
    TableSurvey survey;
    // A user who names a column by its number knows what the columns hold.
    if (options.source().empty() && options.target().empty() &&
        (!head.guided || layout_.has_header) && konect.empty() && !UsualEnds(layout_.names)) {
      ASSIGN_OR_RETURN(survey, SurveyTable(layout_, head.sample.whole,
                                           context_->intake.destination().cuts_by_time &&
                                               options.time() != "none"));
    }
    ColumnHints hints = {.wants_time = context_->intake.destination().wants_time,
                         .leading = survey.leading,
                         .time = survey.time};
    const size_t operation = UsualOperation(layout_.names);
    for (const Cells& row : layout_.rows) {
      // Flow logs write - all over the row of an interval without traffic.
      if (std::count(row.begin(), row.end(), "-") > 2) continue;
      if (hints.example.empty()) hints.example = row;
      if (operation < row.size()) hints.actions.See(row[operation]);
    }
    ASSIGN_OR_RETURN(columns_, context_->Choose(layout_.names, hints));
    for (const std::string& note : survey.notes) context_->intake.Note(context_->name + note);
    if (!konect.empty()) FollowKonect(konect[1], konect[2]);
    if (context_->intake.forms().id_spaces) {
      if (!layout_.names.empty()) id_spaces_ = DeclaredIdSpaces(layout_, columns_);
    } else if (options.source_prefix() == options.target_prefix()) {
      if (const auto note = NoteOnIdSpaces(layout_, columns_))
        context_->intake.Note(context_->name + *note);
    }
    return absl::OkStatus();
  }

  // A writer that restarts may write the same columns in another order. Those that the user has
  // given by number stay where they are.
  bool TakeReorderedHeader(absl::string_view text) {
    if (!layout_.has_header || layout_.names.empty() || text.empty() ||
        !starts_name_[static_cast<unsigned char>(text[0])] ||
        !absl::StrContains(text, layout_.names.back()) ||
        !absl::StrContains(text, layout_.names[0]))
      return false;
    const Cells names = CellsOf(text, layout_.delimiter);
    if (names == layout_.names || !std::ranges::is_permutation(names, layout_.names)) return false;
    const auto move = [&](size_t& column) {
      if (column < names.size())
        column = std::ranges::find(names, layout_.names[column]) - names.begin();
    };
    for (const size_t part : parts_used_) {
      if (!IsNumber(Requested(context_->options(), part))) move(columns_[part]);
    }
    for (size_t& column : other_ends_) move(column);
    layout_.names = names;
    context_->depends_on_order = true;
    cell_layout_ = NewCellLayout();
    CountColumns();
    return true;
  }

  void CountColumns() {
    parts_used_.clear();
    used_ = 0;
    for (size_t part = 0; part < kParts; ++part) {
      if (columns_[part] == kNoColumn) continue;
      parts_used_.push_back(part);
      used_ = std::max(used_, columns_[part] + 1);
      if (part < kWeightPart) needed_ = used_;
    }
  }

  void NoticeFromRows() {
    const auto& rows = layout_.rows;
    for (const size_t part : {kSourcePart, kTargetPart}) {
      const size_t column = columns_[part];
      const auto is = [&](bool (*test)(absl::string_view)) {
        return std::count_if(rows.begin(), rows.end(), [&](const Cells& row) {
          return column < row.size() && test(row[column]);
        });
      };
      figures_[part] = is(IsFigure) > 0 && is(IsFigure) + is(IsPlaceholder) == std::ssize(rows);
      if (column < layout_.names.size() && Requested(context_->options(), part).empty()) {
        const std::string twin = Ipv6Twin(layout_.names[column]);
        if (!twin.empty()) other_ends_[part] = FindColumn(layout_.names, twin);
      }
    }
    // Where the first column is no end, a - in it may stand for no value.
    dash_may_be_cell_ =
        columns_[kSourcePart] > 0 && columns_[kTargetPart] > 0 &&
        (!layout_.names.empty() || std::any_of(rows.begin(), rows.end(), [&](const Cells& row) {
          return row.size() == layout_.width && row.size() > 1 && row[0] != "+" && row[0] != "-";
        }));
    numbers_names_ = rows.size() > 20 && layout_.is_plain() && figures_[kSourcePart] &&
                     !figures_[kTargetPart] &&
                     context_->options().format() == v1::FORMAT_UNSPECIFIED &&
                     (rows.back()[0] == std::to_string(rows.size()) ||
                      rows.back()[0] == std::to_string(rows.size() - 1));
    two_words_ =
        layout_.delimiter == kBlanks && layout_.width == 2 && used_ == 2 && !figures_[kTargetPart];
  }

  // pfSense, for one, writes fewer columns in front of an IPv6 address than of any other.
  void NoticeShiftedAddress(const Line& line) {
    if (noted_shift_ || fields_.size() == width_with_addresses_ ||
        (rows_ >= kFirstRows && width_with_addresses_ == 0))
      return;
    const bool addresses = ParseAddress(fields_[columns_[kSourcePart]]) &&
                           ParseAddress(fields_[columns_[kTargetPart]]);
    if (addresses) width_with_addresses_ = fields_.size();
    context_->depends_on_order = true;
    if (addresses || width_with_addresses_ == 0) return;
    noted_shift_ = true;
    context_->intake.Note(absl::StrCat(
        context_->name, ":", line.number, " has ", fields_.size(), " columns, and ",
        Quoted(fields_[columns_[kSourcePart]]), " and ", Quoted(fields_[columns_[kTargetPart]]),
        " where rows of ", width_with_addresses_,
        Spelled(" have addresses (if they have shifted, use {pattern} or {where})")));
  }

  void NoticeComment(const Line& line) {
    const absl::string_view text = line.text;
    if (rows_ == 0 || noted_comment_ || text.size() < 2 || !absl::ascii_isalpha(text[1]) ||
        CellsOf(text, layout_.delimiter).size() != layout_.width) {
      return;
    }
    noted_comment_ = true;
    context_->intake.Note(absl::StrCat(context_->name, ":", line.number,
                                       " was taken for a comment (if an id starts with ",
                                       text.substr(0, 1), ", put it in double quotes)"));
  }

  // As in "a b 0.5". Large numbers are more likely times.
  void NoticeUnnamedWeights() {
    if (layout_.rows.empty()) return;
    const Cells& first = layout_.rows[0];
    double number = 0;
    if (layout_.names.empty() && layout_.width == 3 && used_ == 2 && first.size() == 3 &&
        first[0] != "+" && first[0] != "-" && absl::SimpleAtod(first[2], &number) && number >= 0 &&
        number < 1e8) {
      context_->PassOverWeights("3");
    }
  }

  // Spreadsheets write semicolons where the comma is the decimal mark, and 5.200 is then 5200.
  void NoticeThousands(absl::string_view weight) {
    const size_t point = weight.find('.');
    if (point == 0 || point > 3 || weight.size() != point + 4 || weight[0] == '0') return;
    context_->intake.Note(
        context_->name +
        " has weights such as 1.234, whose point was read as a decimal one (if it "
        "marks thousands, save them without)");
  }

  // KONECT lists start with a line such as "% asym positive". Returns its words, if there is one.
  static Cells KonectBanner(const TextHead& head) {
    for (const absl::string_view line : head.comments) {
      const Cells words = CellsOf(absl::AsciiStrToLower(line), kBlanks);
      if (words.size() == 3 && words[0] == "%" &&
          (words[1] == "sym" || words[1] == "asym" || words[1] == "bip"))
        return words;
    }
    return {};
  }

  // Column 4 has the times. In a dynamic network, column 3 says whether an edge comes or goes.
  void FollowKonect(absl::string_view kind, absl::string_view values) {
    const v1::InputOptions& options = context_->options();
    if (kind == "asym")
      context_->summary.set_directions_ignored(!context_->intake.destination().directed);
    if (kind == "bip" && options.source_prefix() == options.target_prefix()) {
      id_spaces_ = {"r", "c"};
      context_->intake.Note(
          context_->name +
          " is bipartite, so the ids in its first column are the nodes r1, r2, ... and "
          "those in its second c1, c2, ...");
    }
    const bool dynamic = values == "dynamic" && layout_.width > 2 && options.operation().empty() &&
                         std::count(columns_.begin(), columns_.end(), 2) == 0;
    if (dynamic) {
      columns_[kOperationPart] = 2;
      context_->summary.set_operation_column("3");
    }
    if ((dynamic || context_->intake.destination().wants_time) && options.time().empty() &&
        layout_.width == 4) {
      columns_[kTimePart] = 3;
      context_->summary.set_time_column("4");
    }
  }

  absl::Status Split(absl::string_view text, char delimiter) {
    const Fields::Result result = fields_.Split(text, delimiter);
    if (result == Fields::Result::kOk) return absl::OkStatus();
    // An edge list's later columns may be free text.
    if (plain_ && fields_.size() > used_) return absl::OkStatus();
    return absl::InvalidArgumentError(result == Fields::Result::kOpenQuote
                                          ? "a quote is not closed"
                                          : "text follows a closing quote");
  }

  // Between tabs, a cell may be empty; but lists are also lined up with runs of them.
  bool SplitsIntoCells(absl::string_view line, bool inner_tabs) {
    if (fields_.Split(line, '\t') != Fields::Result::kOk || fields_.size() != layout_.width)
      return false;
    if (!inner_tabs) return !absl::StrContains(line, ' ');
    return used_ > 2 || (!fields_[0].empty() && !fields_[1].empty());
  }

  absl::Status SplitPlain(absl::string_view line, Action& action) {
    absl::string_view text = absl::StripLeadingAsciiWhitespace(line);
    if (layout_.tuples) text = with_quotes_ = QuoteTuples(text);
    const bool tabs = layout_.delimiter == '\t' &&
                      absl::StrContains(absl::StripTrailingAsciiWhitespace(text), '\t');
    const bool sign =
        text.size() > 1 && (text[0] == '+' || text[0] == '-') && absl::ascii_isblank(text[1]);
    if (layout_.delimiter == '\t' && (!sign || dash_may_be_cell_) && SplitsIntoCells(line, tabs))
      return absl::OkStatus();
    if (sign && dash_may_be_cell_ && !tabs && fields_.Split(text, kBlanks) == Fields::Result::kOk &&
        fields_.size() == layout_.width) {
      return absl::OkStatus();
    }
    if (sign) {
      if (text[0] == '-') action = Action::kRemove;
      text = absl::StripLeadingAsciiWhitespace(text.substr(1));
    }
    const bool still_tabs =
        tabs && absl::StrContains(absl::StripTrailingAsciiWhitespace(text), '\t');
    RETURN_IF_ERROR(Split(text, still_tabs ? '\t' : kBlanks));
    if (still_tabs && used_ == 2) std::erase(fields_.all(), "");
    if (layout_.dictionaries && used_ == 2 && fields_.size() > 2 &&
        !absl::StartsWith(fields_[2], "{")) {
      return absl::FailedPreconditionError(
          absl::StrCat("the ids in ", Quoted(line),
                       " hold spaces, so it is not clear where the first ends (quote "
                       "them, or write the list with delimiter='\\t')"));
    }
    return absl::OkStatus();
  }

  absl::Status CheckWidth(const Line& line) {
    // A removal needs no kind or weight, but a sheet's row that lacks their cells was cut short.
    const bool sheet =
        layout_.has_header && layout_.delimiter != kBlanks && columns_[kOperationPart] == kNoColumn;
    if (const size_t needed = sheet ? used_ : needed_; fields_.size() < needed) {
      const bool top =
          rows_ == 0 && !layout_.has_header && line.number < 20 && layout_.width >= needed_;
      return absl::InvalidArgumentError(absl::StrCat(
          "expected ", needed, " or more columns, found ", fields_.size(),
          layout_.width < needed_ ? Spelled(" (most lines are like that, so it is no list of "
                                            "edges, or needs {delimiter} or {pattern})")
          : top ? absl::StrCat(" (if it is a title, use ", Spelled(WithValue("skip", line.number)),
                               ")")
                : ""));
    }
    // An unquoted delimiter in an id shifts the columns.
    if (layout_.has_header && layout_.delimiter != kBlanks) {
      for (size_t i = layout_.width; i < fields_.size(); ++i) {
        if (fields_[i].empty()) continue;
        return absl::InvalidArgumentError(
            absl::StrCat("found ", fields_.size(), " columns under a header of ", layout_.width));
      }
    }
    return absl::OkStatus();
  }

  void Observe(const Line& line) {
    other_widths_ += fields_.size() != layout_.width ? 1 : 0;
    if (two_words_ && fields_.size() > 2 && !IsNumber(fields_[2]) && !IsComment(fields_[2]) &&
        !absl::StartsWith(fields_[2], "{")) {
      two_words_ = false;
      context_->intake.Note(
          absl::StrCat(context_->name, ":", line.number,
                       " has more than two words, and only those were read (if an "
                       "id has spaces, put it in double quotes)"));
    }
    if (++rows_ > 2) return;
    const auto used = std::count_if(columns_.begin(), columns_.end(),
                                    [](size_t column) { return column != kNoColumn; });
    context_->summary.set_weights_ignored(std::ssize(fields_.all()) > used);
    if (rows_ > 1) return;
    first_line_ = line.number;
    first_width_ = fields_.size();
    for (const absl::string_view field : fields_.all()) {
      if (int64_t number = 0; absl::SimpleAtoi(field, &number)) first_numbers_.push_back(number);
    }
  }

  SourceContext* context_;
  Layout layout_;
  Columns columns_ = {};
  std::vector<size_t> parts_used_;
  Fields fields_;
  int64_t cell_layout_ = NewCellLayout();
  int64_t last_above_ = 0;
  size_t needed_ = 0;  // Columns, without those of the kind and the weight.
  size_t used_ = 0;    // With them.
  // By byte: whether a header may start with it. That rules out most rows at once.
  std::array<bool, 256> starts_name_ = {};
  bool plain_ = false;
  bool dash_may_be_cell_ = false;
  // By end: whether its ids are all numbers or addresses, and its column for IPv6.
  std::array<bool, 2> figures_ = {};
  std::array<size_t, 2> other_ends_ = {kNoColumn, kNoColumn};
  // By end: what goes in front of its ids, and the current id with that.
  std::array<std::string, 2> id_spaces_;
  std::array<std::string, 2> ids_in_spaces_;
  size_t width_with_addresses_ = 0;  // Of a row whose ends were addresses, until a note is made.
  bool noted_shift_ = false;
  std::string with_quotes_;
  ClosingSummary summary_;
  bool two_words_ = false;      // Whether a third is worth a note.
  bool numbers_names_ = false;  // Whether the first rows are 1 and a name, 2 and a name, ...
  bool noted_comment_ = false;

  // To notice a first row that is no edge.
  int64_t rows_ = 0;
  int64_t other_widths_ = 0;
  int64_t first_line_ = 0;
  size_t first_width_ = 0;
  std::vector<int64_t> first_numbers_;
};

absl::StatusOr<std::unique_ptr<LineParser>> MakeTableParser(SourceContext& context,
                                                            const TextHead& head) {
  const int64_t first_line = int64_t{context.options().skip()} + 1;
  absl::StatusOr<Layout> layout = DetectLayout(head.sample.lines, first_line, context.options());
  RETURN_IF_ERROR(context.Placed(layout.status()));
  const int64_t header =
      first_line + static_cast<int64_t>(layout->has_header ? layout->lines_above - 1 : 0);
  auto parser = std::make_unique<TableParser>(context, *std::move(layout));
  RETURN_IF_ERROR(context.Placed(Located(absl::StrCat(header), parser->Start(head))));
  return parser;
}

}  // namespace

// Any text that is nothing else is a table. Its layout then tells which of the three it is.
Format EdgesFormat() {
  return {.id = v1::FORMAT_EDGES,
          .recognises_text = [](const TextHead&) { return true; },
          .parse_lines = MakeTableParser};
}
Format CsvFormat() { return {.id = v1::FORMAT_CSV, .parse_lines = MakeTableParser}; }
Format TsvFormat() { return {.id = v1::FORMAT_TSV, .parse_lines = MakeTableParser}; }

}  // namespace roledb

// Edge lists, CSV and TSV.

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "engine/base/text.h"
#include "engine/input/formats/format.h"
#include "engine/input/formats/layout.h"

namespace roledb {
namespace {

class TableParser : public LineParser {
 public:
  TableParser(SourceContext& context, Layout layout)
      : context_(context), layout_(std::move(layout)) {}

  absl::Status Start(std::span<const std::string> sample) {
    const v1::InputOptions& options = context_.options();
    v1::SourceSummary& summary = context_.summary;
    last_above_ = options.skip() + static_cast<int64_t>(layout_.lines_above);
    ASSIGN_OR_RETURN(
        columns_,
        context_.Choose(layout_.names, {.wants_time = context_.intake.destination().wants_time,
                                        .example = layout_.first_row}));
    if (!sample.empty()) ReadKonectBanner(sample[0]);
    for (size_t part = 0; part < kParts; ++part) {
      if (columns_[part] == kNoColumn) continue;
      used_ = std::max(used_, columns_[part] + 1);
      if (part < kWeightPart) needed_ = used_;
    }
    NoticeUnnamedWeights();
    const char delimiter = layout_.delimiter;
    plain_ = (delimiter == kBlanks || (delimiter == '\t' && !layout_.has_header)) &&
             columns_[kOperationPart] == kNoColumn;
    // Flow logs write - for the addresses of an interval without traffic.
    dash_is_unset_ = layout_.has_header;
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

  absl::Status Parse(const Line& line) override {
    const absl::string_view text = absl::StripLeadingAsciiWhitespace(line.text);
    if (line.number <= last_above_ || IsBlankRow(text) || layout_.IsCommentLine(text))
      return absl::OkStatus();
    Action action = Action::kAdd;
    RETURN_IF_ERROR(plain_ ? SplitPlain(text, action) : Split(line.text, layout_.delimiter));
    std::vector<absl::string_view>& cells = fields_.all();
    // Files that were joined repeat their header.
    if (layout_.has_header &&
        std::equal(cells.begin(), cells.end(), layout_.names.begin(), layout_.names.end()))
      return absl::OkStatus();
    RETURN_IF_ERROR(CheckWidth(line));
    Record parts;
    for (size_t part = 0; part < kParts; ++part) {
      if (columns_[part] < cells.size()) parts[part] = cells[columns_[part]];
    }
    if (dash_is_unset_ && parts[kSourcePart] == "-" && parts[kTargetPart] == "-")
      return context_.Unset();
    RETURN_IF_ERROR(context_.Emit(parts, action));
    if (layout_.delimiter == ';') NoticeThousands(parts[kWeightPart].value_or(""));
    Observe(line);
    return absl::OkStatus();
  }

  void Finish() override {
    if (layout_.has_header || rows_ < 20) return;
    const bool odd = first_width_ != layout_.width && other_widths_ == 1;
    const bool counts =
        std::find(first_numbers_.begin(), first_numbers_.end(), rows_ - 1) != first_numbers_.end();
    if (!odd && !(counts && rows_ > 100)) return;
    context_.intake.Note(
        absl::StrCat(context_.name, ":", first_line_, " was read as an edge, but ",
                     odd ? absl::StrCat("has ", first_width_,
                                        " columns where the other lines have ", layout_.width)
                         : "holds the number of lines below it",
                     " (if it gives the graph's size, use --skip ", first_line_, " --replace)"));
  }

 private:
  // As in "a b 0.5". Large numbers are more likely times.
  void NoticeUnnamedWeights() {
    double number = 0;
    if (layout_.names.empty() && layout_.width == 3 && used_ == 2 &&
        layout_.first_row.size() == 3 && layout_.first_row[0] != "+" &&
        layout_.first_row[0] != "-" && absl::SimpleAtod(layout_.first_row[2], &number) &&
        number >= 0 && number < 1e8) {
      context_.PassOverWeights("3");
    }
  }

  // Spreadsheets write semicolons where the comma is the decimal mark, and 5.200 is then 5200.
  void NoticeThousands(absl::string_view weight) {
    const size_t point = weight.find('.');
    if (point == 0 || point > 3 || weight.size() != point + 4 || weight[0] == '0') return;
    context_.intake.Note(context_.name +
                         " has weights such as 1.234, whose point was read as a decimal one (if it "
                         "marks thousands, save them without)");
  }

  // KONECT lists start with a line such as "% asym positive", and have times in column 4.
  void ReadKonectBanner(absl::string_view line) {
    if (fields_.Split(line, kBlanks) != Fields::Result::kOk || fields_.size() != 3 ||
        fields_[0] != "%")
      return;
    if (fields_[1] != "sym" && fields_[1] != "asym" && fields_[1] != "bip") return;
    const v1::InputOptions& options = context_.options();
    if (fields_[1] == "asym")
      context_.summary.set_directions_ignored(!context_.intake.destination().directed);
    if (fields_[1] == "bip" && options.source_prefix() == options.target_prefix()) {
      context_.intake.Note(context_.name +
                           " is bipartite, and equal ids in its two columns were taken for one "
                           "node (--source-prefix keeps them apart)");
    }
    if (context_.intake.destination().wants_time && options.time().empty() && layout_.width == 4) {
      columns_[kTimePart] = 3;
      context_.summary.set_time_column("4");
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

  // A plain list may mix tabs with spaces, and start a line with + or -.
  absl::Status SplitPlain(absl::string_view text, Action& action) {
    if (text.size() > 1 && (text[0] == '+' || text[0] == '-') && absl::ascii_isblank(text[1])) {
      if (text[0] == '-') action = Action::kRemove;
      text = absl::StripLeadingAsciiWhitespace(text.substr(1));
    }
    const bool tabs = layout_.delimiter == '\t' &&
                      absl::StrContains(absl::StripTrailingAsciiWhitespace(text), '\t');
    RETURN_IF_ERROR(Split(text, tabs ? '\t' : kBlanks));
    if (tabs && used_ == 2) std::erase(fields_.all(), "");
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
          top ? absl::StrCat(" (if it is a title, use --skip ", line.number, ")") : ""));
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
    if (++rows_ > 2) return;
    const auto used = std::count_if(columns_.begin(), columns_.end(),
                                    [](size_t column) { return column != kNoColumn; });
    context_.summary.set_weights_ignored(std::ssize(fields_.all()) > used);
    if (rows_ > 1) return;
    first_line_ = line.number;
    first_width_ = fields_.size();
    for (const absl::string_view field : fields_.all()) {
      if (int64_t number = 0; absl::SimpleAtoi(field, &number)) first_numbers_.push_back(number);
    }
  }

  SourceContext& context_;
  Layout layout_;
  Columns columns_ = {};
  Fields fields_;
  int64_t last_above_ = 0;
  size_t needed_ = 0;  // Columns, without those of the kind and the weight.
  size_t used_ = 0;    // With them.
  bool plain_ = false;
  bool dash_is_unset_ = false;

  // To notice a first row that is no edge.
  int64_t rows_ = 0;
  int64_t other_widths_ = 0;
  int64_t first_line_ = 0;
  size_t first_width_ = 0;
  std::vector<int64_t> first_numbers_;
};

absl::StatusOr<std::unique_ptr<LineParser>> MakeTableParser(SourceContext& context,
                                                            std::span<const std::string> sample) {
  const int64_t first_line = int64_t{context.options().skip()} + 1;
  absl::StatusOr<Layout> layout = DetectLayout(sample, first_line, context.options());
  RETURN_IF_ERROR(context.Placed(layout.status()));
  const int64_t header =
      first_line + static_cast<int64_t>(layout->has_header ? layout->lines_above - 1 : 0);
  auto parser = std::make_unique<TableParser>(context, *std::move(layout));
  RETURN_IF_ERROR(context.Placed(Located(absl::StrCat(header), parser->Start(sample))));
  return parser;
}

}  // namespace

// Any text that is nothing else is a table. Its layout then tells which of the three it is.
Format EdgesFormat() {
  return {.id = v1::FORMAT_EDGES,
          .recognises_text = [](const Opening&) { return true; },
          .parse_lines = MakeTableParser};
}
Format CsvFormat() { return {.id = v1::FORMAT_CSV, .parse_lines = MakeTableParser}; }
Format TsvFormat() { return {.id = v1::FORMAT_TSV, .parse_lines = MakeTableParser}; }

}  // namespace roledb

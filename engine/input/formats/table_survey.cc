#include "engine/input/formats/table_survey.h"

#include <algorithm>
#include <numeric>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "engine/graph/address.h"
#include "engine/input/formats/columns.h"

namespace roledb {
namespace {

bool IsAddress(absl::string_view text) { return ParseAddress(text).has_value(); }

bool IsClockTime(absl::string_view text) {
  const size_t colon = text.find(':');
  return (colon == 1 || colon == 2) && absl::ascii_isdigit(text[0]) && text.size() >= colon + 3 &&
         text.size() < 24 &&
         text.find_first_not_of("0123456789:.,+-Z") == absl::string_view::npos && !IsAddress(text);
}

// Such as 2024-01-02 or 2.1.2024, and whatever follows.
bool StartsWithDate(absl::string_view text) {
  text = absl::StripPrefix(text, "[");
  const absl::string_view date = text.substr(0, text.find_first_of(" T"));
  const size_t first = date.find_first_of("-/.");
  const size_t second = date.find_last_of("-/.");
  return first != absl::string_view::npos && second > first + 1 && second <= first + 3 &&
         date[first] == date[second] && std::count(date.begin(), date.end(), date[first]) == 2 &&
         date.find_first_not_of("0123456789-/.") == absl::string_view::npos &&
         ((first == 4 && (date[0] == '1' || date[0] == '2') && date.size() - second <= 3) ||
          (first <= 2 && date.size() == second + 5));
}

bool IsWholeNumber(absl::string_view text) {
  int64_t number = 0;
  return absl::SimpleAtoi(text, &number);
}

// The letters of an id such as n17, or "".
absl::string_view LettersOf(absl::string_view id) {
  const size_t stem = id.find_last_not_of("0123456789") + 1;
  return stem < id.size() ? id.substr(0, stem) : "";
}

// The values of one column of the sample, other than those that stand for none.
class ColumnValues {
 public:
  ColumnValues(std::span<const Cells> rows, size_t column) {
    for (const Cells& row : rows) {
      if (column < row.size() && !IsPlaceholder(row[column])) all_.emplace_back(row[column]);
    }
    distinct_.insert(all_.begin(), all_.end());
  }

  size_t size() const { return all_.size(); }
  size_t distinct() const { return distinct_.size(); }
  absl::string_view first() const { return all_[0]; }
  bool unique() const { return distinct() == size(); }
  bool Has(absl::string_view value) const { return distinct_.contains(value); }
  bool All(absl::FunctionRef<bool(absl::string_view)> test) const {
    return !all_.empty() && std::all_of(all_.begin(), all_.end(), test);
  }
  bool AllWords() const {
    return All([](absl::string_view value) { return !IsNumber(value); });
  }
  size_t SharedWith(const ColumnValues& other) const {
    return std::count_if(distinct_.begin(), distinct_.end(),
                         [&](absl::string_view value) { return other.Has(value); });
  }

  // 0, 1, 2, ... or 1, 2, 3, ...
  bool Counts() const {
    for (size_t i = 0; i < all_.size(); ++i) {
      if (all_[i] != std::to_string(i + (all_[0] == "1" ? 1 : 0))) return false;
    }
    return !all_.empty();
  }

  // If they are numbers that never fall: the greatest common divisor of their whole steps.
  std::optional<int64_t> RisesBy() const {
    double last = 0;
    int64_t step = 0;
    for (size_t i = 0; i < all_.size(); ++i) {
      double value = 0;
      if (!absl::SimpleAtod(all_[i], &value) || !(value >= last && value < 9e18))
        return std::nullopt;
      if (i > 0) step = std::gcd(step, static_cast<int64_t>(value - last));
      last = value;
    }
    return step;
  }

 private:
  std::vector<absl::string_view> all_;
  absl::flat_hash_set<absl::string_view> distinct_;
};

// Where nearly all rows start with a time, those that start with a word are bad lines. They must
// not hide the time column, or the file would be refused for as long as it starts with them.
//
// The "times" may also be long ids. A row that starts with a shorter number shows that, and so do
// times in the third column. But the first row proves nothing, as it may have been cut in its time.
std::vector<Cells> WithoutStrayRows(const std::vector<Cells>& rows) {
  std::vector<Cells> kept;
  size_t timed = 0;
  for (const Cells& row : rows) {
    if (row.empty()) continue;
    const bool has_time = IsDateOrClockTime(row[0]) || IsEpochTime(row[0]);
    if (has_time || (IsNumber(row[0]) && &row != rows.data())) kept.push_back(row);
    if (has_time && !(IsNumber(row[0]) && row.size() == 3 && IsEpochTime(row[2]))) ++timed;
  }
  return 4 * timed >= 3 * rows.size() ? kept : rows;
}

class TableSurveyor {
 public:
  TableSurveyor(const Layout& layout, bool whole, bool wants_time)
      : layout_(layout), whole_(whole) {
    const bool may_have_strays = wants_time && layout.names.empty();
    for (Cells row : may_have_strays ? WithoutStrayRows(layout.rows) : layout.rows) {
      if (layout.is_plain()) {
        if (row.size() > 2 && (row[0] == "+" || row[0] == "-")) row.erase(row.begin());
        // NetworkX's values, or a comment.
        row.erase(std::find_if(row.begin() + std::min<ptrdiff_t>(2, std::ssize(row)), row.end(),
                               [](const std::string& cell) {
                                 return cell.starts_with('{') || cell.starts_with('#');
                               }),
                  row.end());
      }
      while (!row.empty() && row.back().empty()) row.pop_back();
      widest_ = std::max(widest_, row.size());
      if (row.size() >= 2) rows_.push_back(std::move(row));
    }
  }

  absl::StatusOr<TableSurvey> Run() {
    if (rows_.empty()) return survey_;
    RETURN_IF_ERROR(CheckForMatrix());
    RETURN_IF_ERROR(layout_.names.empty() ? WithoutHeader() : WithHeader());
    return survey_;
  }

 private:
  ColumnValues Column(size_t column) const { return {rows_, column}; }

  // One that is cut short or has other columns too, so that it was not recognised.
  absl::Status CheckForMatrix() const {
    size_t binary = 0;
    bool in_front = false;
    for (size_t column = 0; column < std::min<size_t>(widest_, 40); ++column) {
      const ColumnValues values(std::span<const Cells>(rows_).subspan(1), column);
      if (!values.All([](absl::string_view value) { return value == "0" || value == "1"; }))
        continue;
      ++binary;
      in_front |= column < 2 && values.distinct() == 2;
    }
    if (rows_.size() < 4 || !in_front || binary < 3 || binary + 2 < std::min<size_t>(widest_, 40))
      return absl::OkStatus();
    return absl::InvalidArgumentError(
        Spelled("it seems to be an adjacency matrix, but its rows and columns do not line up "
                "({format=matrix} says where; for a list of edges, give {source} and {target})"));
  }

  absl::Status WithHeader() {
    const std::vector<std::string>& names = layout_.names;
    if (NamesNodeTable(names) && Column(0).unique()) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the columns ", QuotedList(names),
          Spelled(" make it a table of nodes (give the file of edges, and this one to {node_kind} "
                  "or {examples}; {source} and {target} read it as edges)")));
    }
    for (size_t& column = survey_.leading; column + 2 < names.size(); ++column) {
      const ColumnValues values = Column(column);
      const auto others =
          std::count_if(names.begin() + static_cast<ptrdiff_t>(column) + 1, names.end(),
                        [](const std::string& name) { return !NamesEdgeValue(name); });
      const bool dated = values.All(StartsWithDate);
      const bool index = NamesRowIndex(names[column]) && values.All(IsWholeNumber);
      const bool counts = values.Counts() && values.size() > 1;
      const bool blank = names[column].empty() && values.size() == 0;
      if (!(blank || (index && counts) ||
            (others >= 2 && (dated || index || counts || names[column].empty()))))
        break;
      if (dated) survey_.time = column;
    }
    if (names.size() == 2 && names[0].empty() && Column(0).Counts())
      survey_.notes.emplace_back(
          ": its first column was read as the source, but may be only an index of the rows");
    const std::span<const std::string> rest = std::span(names).subspan(survey_.leading);
    if (rest.size() == 2 && rows_.size() > 2 && UsualNodeAndClass(rest) &&
        (survey_.leading > 0 || Column(0).unique())) {
      survey_.notes.push_back(absl::StrCat(
          " may be a table of nodes: each ", Quoted(rest[0]), " was joined to its ",
          Quoted(rest[1]), Spelled(" (such a file goes to {node_kind} or {examples})")));
    }
    return absl::OkStatus();
  }

  absl::Status WithoutHeader() {
    if (rows_[0][0].starts_with('(') && !absl::StrContains(rows_[0][0], ')') &&
        std::all_of(rows_.begin(), rows_.end(), [](const Cells& row) {
          return row[0].starts_with('(') && row.back().ends_with(')');
        })) {
      return absl::InvalidArgumentError(
          "its lines are tuples, as Python prints them (write the two ids without brackets, or as "
          "JSON)");
    }
    if (rows_[0][0] == "//" || rows_[0][0] == "/*") {
      return absl::InvalidArgumentError(Spelled(
          "it starts with a comment that is not marked by # or % (pass over it with {skip})"));
    }
    if (std::any_of(rows_.begin(), rows_.end(), [](const Cells& row) {
          return row[0].starts_with("{\"") || row[0].starts_with("[{\"");
        })) {
      return absl::InvalidArgumentError(
          Spelled("it has JSON below other text (pass over that with {skip})"));
    }
    NoticeDefaultNames();
    NoticeSize();
    if (widest_ < 3) return absl::OkStatus();
    while (survey_.leading + 2 < widest_ && Column(survey_.leading).size() == 0) ++survey_.leading;
    if (survey_.leading == 0) FindTime();
    if (survey_.leading == 0) FindIndex();
    const size_t source = survey_.leading;
    if (Column(source + 1).All([](absl::string_view word) {
          return word == "->" || word == "--" || word == "<->" || word == "<-" || word == "=>" ||
                 word == "-->" || word == ">" || word == "\u2192";
        })) {
      return absl::InvalidArgumentError(
          absl::StrCat("its ids stand on both sides of ", Quoted(Column(source + 1).first()),
                       " (give ", Spelled(WithValue("source", source + 1)), " ",
                       Spelled(WithValue("target", source + 3)), ")"));
    }
    RETURN_IF_ERROR(CheckAddresses(source));
    return CheckFurtherIds(source);
  }

  // pandas names the columns of a frame 0, 1, ... if no one else does.
  void NoticeDefaultNames() {
    const Cells& top = rows_[0];
    if (rows_.size() < 3 || top[0] != "0" || top[1] != "1" || (top.size() > 2 && top[2] != "2"))
      return;
    const std::span<const Cells> below = std::span(rows_).subspan(1);
    const bool recur = std::any_of(below.begin(), below.end(),
                                   [](const Cells& row) { return row[0] == "0" || row[1] == "0"; });
    if (layout_.delimiter == kBlanks || (recur && top.size() == 2)) return;
    if (top.size() == 2 && (ColumnValues(below, 0).Has("1") || ColumnValues(below, 1).Has("1")) &&
        layout_.delimiter == '\t') {
      return;
    }
    survey_.notes.emplace_back(
        Spelled(" starts with the edge 0-1, which may be the header of a frame without names "
                "({header=true} passes over it)"));
  }

  void NoticeSize() {
    const Cells& top = rows_[0];
    if (!whole_ || rows_.size() < 4 || rows_.size() > 100 ||
        top.back() != std::to_string(rows_.size() - 1))
      return;
    int64_t nodes = 0;
    int64_t largest = 0;
    for (const Cells& row : std::span(rows_).subspan(1)) {
      for (size_t i = 0; i < 2; ++i) {
        if (int64_t id = 0; absl::SimpleAtoi(row[i], &id)) largest = std::max(largest, id);
      }
    }
    if (!absl::SimpleAtoi(top[0], &nodes) || nodes < largest) return;
    survey_.notes.emplace_back(
        Spelled(" starts with a line that was read as an edge, but may count its nodes and edges "
                "(if it gives the graph's size, use {skip=1} {replace=true})"));
  }

  void PassOver(size_t columns, absl::string_view what) {
    survey_.leading = columns;
    survey_.notes.push_back(
        absl::StrCat(" starts with ", what, ", so the ends were taken from columns ", columns + 1,
                     " and ", columns + 2, Spelled(" ({source} and {target} change that)")));
  }

  void ScoredNode(absl::string_view what) {
    survey_.notes.push_back(
        absl::StrCat(": column 1 was read as the source, but may be ", what,
                     Spelled(" (then give {source=2} {target=3} {replace=true})")));
  }

  void FindTime() {
    const ColumnValues first = Column(0);
    const ColumnValues second = Column(1);
    const ColumnValues third = Column(2);
    if (third.size() < rows_.size() / 2 + 1) return;
    if (first.All(StartsWithDate) && second.All(IsClockTime) && widest_ > 3)
      return PassOver(2, "a date and a time");
    const std::optional<int64_t> step = first.RisesBy();
    const bool epoch =
        first.All(IsEpochTime) && !second.All(IsEpochTime) && first.SharedWith(second) == 0;
    bool sure =
        (first.All(StartsWithDate) && !second.All(StartsWithDate)) || first.All(IsClockTime) ||
        (epoch && step && (third.AllWords() || second.SharedWith(third) > 0 || !second.AllWords()));
    // As in contact logs: times that rise, and two columns of the same people who are never alike.
    const size_t shared = second.SharedWith(third);
    const bool contacts = step && first.distinct() >= 3 && !first.Counts() && shared > 0 &&
                          first.SharedWith(second) + first.SharedWith(third) < shared &&
                          std::none_of(rows_.begin(), rows_.end(), [](const Cells& row) {
                            return row.size() > 2 && row[1] == row[2];
                          });
    // Sorted ratings look much the same, but are small numbers.
    const bool alike = 2 * shared >= std::max(second.distinct(), third.distinct()) &&
                       !third.All([](absl::string_view value) { return value.size() < 2; });
    sure |= contacts && (third.AllWords() || (alike && (*step >= 10 || rows_.size() >= 50)));
    if (sure) {
      survey_.time = 0;
      return PassOver(1, "a time");
    }
    if (epoch || (contacts && first.SharedWith(second) == 0)) ScoredNode("a time");
  }

  // A tree that is listed by its children counts up too, and may have weights.
  void FindIndex() {
    const ColumnValues second = Column(1);
    const ColumnValues third = Column(2);
    if (rows_.size() < 3 || !Column(0).Counts() || third.size() < second.size()) return;
    const bool shared = second.SharedWith(third) > 0;
    if (second.AllWords() && third.AllWords() && (shared || rows_.size() >= 10))
      return PassOver(1, "an index of its rows");
    if (third.AllWords() ? second.AllWords() : third.All(IsWholeNumber) && rows_.size() >= 5)
      ScoredNode("an index of the rows");
  }

  // As zeek-cut and other tools write flows: an address, a port, an address.
  absl::Status CheckAddresses(size_t source) const {
    std::vector<size_t> found;
    for (size_t column = source; column < std::min<size_t>(widest_, 40); ++column) {
      if (Column(column).All(IsAddress)) found.push_back(column + 1);
    }
    const bool numbered =
        source > 0 || Column(source).All(IsNumber) || Column(source + 1).All(IsNumber);
    if (found.size() < 2 || found[1] == source + 2 || (!numbered && widest_ < 4))
      return absl::OkStatus();
    return absl::InvalidArgumentError(absl::StrCat(
        "it has no header, and its addresses are not in the first two columns (give ",
        Spelled(WithValue("source", found[0])), " ", Spelled(WithValue("target", found[1])), ")"));
  }

  absl::Status CheckFurtherIds(size_t source) {
    const ColumnValues sources = Column(source);
    const ColumnValues targets = Column(source + 1);
    const ColumnValues third = Column(source + 2);
    const bool blanks = layout_.delimiter == kBlanks;
    if (source > 0 && blanks && widest_ > source + 4 && Column(source + 3).AllWords() &&
        third.AllWords()) {
      return absl::InvalidArgumentError(
          Spelled("it seems to be a log of text (say where its ids are with {pattern}, or with "
                  "{source} and {target})"));
    }
    if (!third.AllWords() || third.All(StartsWithDate) || third.All(IsAddress))
      return absl::OkStatus();
    const bool alike = !LettersOf(third.first()).empty() && third.All([&](absl::string_view id) {
      return targets.size() > 0 && LettersOf(id) == LettersOf(targets.first());
    });
    const size_t shared = std::max(third.SharedWith(sources), third.SharedWith(targets));
    // A few kinds may well be named after a node, as in "pc dns dns".
    const bool kind_of_target = std::any_of(rows_.begin(), rows_.end(), [&](const Cells& row) {
      return row.size() == source + 3 && row[source + 1] == row.back();
    });
    if (!kind_of_target && (alike || (third.distinct() < 8 ? 2 : 4) * shared >= third.distinct())) {
      return absl::InvalidArgumentError(absl::StrCat(
          "column ", source + 3, " holds ids too, such as ", Quoted(third.first()), " (",
          blanks ? "if ids have spaces, quote them or put tabs between them; " : "",
          Spelled("for an adjacency list give {format=adjlist}, for triples "),
          Spelled(WithValue("source", source + 1)), " ", Spelled(WithValue("target", source + 3)),
          ", and for the first two ", Spelled(WithValue("source", source + 1)), " ",
          Spelled(WithValue("target", source + 2)), ")"));
    }
    if (targets.AllWords() && rows_.size() >= 5 &&
        4 * targets.distinct() <= std::min(sources.distinct(), third.distinct())) {
      survey_.notes.push_back(absl::StrCat(
          ": column ", source + 2,
          " was read as the target, but may be a relation between the other two (then give ",
          Spelled(WithValue("source", source + 1)), " ", Spelled(WithValue("target", source + 3)),
          Spelled(" {replace=true})")));
    } else if (blanks && (Column(source + 3).AllWords() || third.size() < rows_.size() ||
                          third.distinct() > 10)) {
      survey_.notes.push_back(absl::StrCat(
          " has further words, such as ", Quoted(third.first()),
          ", which were ignored (if ids have spaces, quote them or put tabs between them)"));
    }
    return absl::OkStatus();
  }

  const Layout& layout_;
  bool whole_;
  std::vector<Cells> rows_;
  size_t widest_ = 0;
  TableSurvey survey_;
};

}  // namespace

bool IsEpochTime(absl::string_view text) {
  double value = 0;
  if (!IsNumber(text) || !absl::SimpleAtod(text, &value)) return false;
  for (int unit = 0; unit < 3 && value >= 3e9; ++unit) value /= 1000;
  return value > 6.3e8 && value < 3e9;
}

bool IsDateOrClockTime(absl::string_view text) { return StartsWithDate(text) || IsClockTime(text); }

absl::StatusOr<TableSurvey> SurveyTable(const Layout& layout, bool whole, bool wants_time) {
  return TableSurveyor(layout, whole, wants_time).Run();
}

}  // namespace roledb

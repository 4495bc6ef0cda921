#include "engine/input/filter.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "engine/graph/address.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

constexpr int kDeepestCondition = 50;
constexpr size_t kMostKeysListed = 200;

// How a cell stands to a value. They are bits, so that a comparison is the set that it accepts.
enum Standing : unsigned { kBelow = 1, kEqual = 2, kAbove = 4, kUnrelated = 8 };

template <typename Value>
Standing StandingOf(const Value& cell, const Value& value) {
  return cell < value ? kBelow : value < cell ? kAbove : kEqual;
}

}  // namespace

// What a cell is compared with. Its form says how: as a number, as an address or as text.
class FilterValue {
 public:
  FilterValue(std::string text, bool quoted)
      : text_(std::move(text)),
        address_(ParseAddress(text_)),
        network_(ParseNetwork(text_)),
        is_number_(!quoted && IsNumber(text_) && absl::SimpleAtod(text_, &number_)),
        is_whole_(is_number_ && absl::SimpleAtoi(text_, &whole_)) {}

  const std::string& text() const { return text_; }
  bool is_number() const { return is_number_; }
  bool needs_quotes() const { return !is_number_ && !address_ && !network_; }

  Standing Compare(absl::string_view cell) const {
    if (is_number_) {
      // A double would take two long ids for one.
      if (int64_t whole = 0; is_whole_ && absl::SimpleAtoi(cell, &whole))
        return StandingOf(whole, whole_);
      double number = 0;
      return IsNumber(cell) && absl::SimpleAtod(cell, &number) ? StandingOf(number, number_)
                                                               : kUnrelated;
    }
    if (cell == text_) return kEqual;
    if (!address_ && !network_) return StandingOf(cell, absl::string_view(text_));
    const std::optional<Address> address = ParseAddress(cell);
    if (address && address_) return StandingOf(*address, *address_);
    return address && network_ && network_->Holds(*address) ? kEqual : kUnrelated;
  }

 private:
  std::string text_;
  std::optional<Address> address_;
  std::optional<Network> network_;
  double number_ = 0;
  int64_t whole_ = 0;
  bool is_number_;
  bool is_whole_;
};

namespace {

size_t AfterCharacter(absl::string_view text, size_t at) {
  for (++at; at < text.size() && (text[at] & 0xc0) == 0x80;) ++at;
  return at;
}

// In the pattern, % is any run of characters and _ is any one. On a mismatch, the last % takes one
// character more.
bool IsLike(absl::string_view text, absl::string_view pattern) {
  size_t at = 0;
  size_t place = 0;
  size_t after_run = absl::string_view::npos;
  size_t run_end = 0;
  while (at < text.size()) {
    const bool more = place < pattern.size();
    if (more && pattern[place] == '%') {
      after_run = ++place;
      run_end = at;
    } else if (more && (pattern[place] == '_' || pattern[place] == text[at])) {
      at = pattern[place++] == '_' ? AfterCharacter(text, at) : at + 1;
    } else if (after_run == absl::string_view::npos) {
      return false;
    } else {
      place = after_run;
      at = run_end = AfterCharacter(text, run_end);
    }
  }
  return pattern.find_first_not_of('%', place) == absl::string_view::npos;
}

absl::Status NoFilterColumn(const std::string& wanted, std::span<const std::string> names) {
  return absl::InvalidArgumentError(
      absl::StrCat(Spelled("{where}: no column "), Quoted(wanted),
                   names.empty() ? " (there is no header; give a number, as in $3)"
                                 : " among " + QuotedList(names)));
}

}  // namespace

struct RecordFilter::Condition {
  enum class Test { kAll, kAny, kNone, kCompare, kLike, kStartsWith, kMissing };

  Test test = Test::kAll;
  std::vector<Condition> parts;  // For the first three.
  size_t column = 0;
  // The others hold if they do for any of the values.
  std::vector<FilterValue> values;
  unsigned accepted = kEqual;
};

// Descends through `or`, `and` and `not`, which bind ever more tightly.
class RecordFilter::Parser {
 public:
  Parser(absl::string_view text, std::vector<Column>& columns) : rest_(text), columns_(columns) {}

  absl::StatusOr<Condition> Whole() {
    ASSIGN_OR_RETURN(Condition condition, Chain(Test::kAny, 0));
    if (!absl::StripAsciiWhitespace(rest_).empty()) return Expected("`and`, `or` or the end");
    return condition;
  }

 private:
  using Test = Condition::Test;

  static Condition Negated(Condition condition) {
    Condition opposite = {Test::kNone};
    opposite.parts.push_back(std::move(condition));
    return opposite;
  }

  absl::Status Expected(absl::string_view what) const {
    const absl::string_view rest = absl::StripAsciiWhitespace(rest_);
    return absl::InvalidArgumentError(absl::StrCat(Spelled("{where}: expected "), what, " at ",
                                                   rest.empty() ? "the end" : Quoted(rest)));
  }

  // The unquoted word that comes next, or "".
  absl::string_view NextWord() {
    rest_ = absl::StripLeadingAsciiWhitespace(rest_);
    return rest_.substr(0, rest_.find_first_of(" \t\r\n()<>=!,'\""));
  }

  bool TakeWord(absl::string_view word) {
    if (!absl::EqualsIgnoreCase(NextWord(), word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  bool TakeSign(absl::string_view sign) {
    rest_ = absl::StripLeadingAsciiWhitespace(rest_);
    return absl::ConsumePrefix(&rest_, sign);
  }

  // A quote inside is doubled.
  absl::StatusOr<std::string> TakeQuoted() {
    const char quote = rest_[0];
    std::string text;
    for (size_t at = 1; at < rest_.size(); ++at) {
      if (rest_[at] == quote && (++at == rest_.size() || rest_[at] != quote)) {
        rest_.remove_prefix(at);
        return text;
      }
      text += rest_[at];
    }
    return Expected("a closing quote for the text");
  }

  absl::StatusOr<FilterValue> Value() {
    const absl::string_view word = NextWord();
    if (absl::StartsWith(rest_, "'") || absl::StartsWith(rest_, "\"")) {
      ASSIGN_OR_RETURN(std::string text, TakeQuoted());
      return FilterValue(std::move(text), true);
    }
    FilterValue value(std::string(word), false);
    if (value.needs_quotes())
      return Expected("a number, an address, a network or 'text in quotes'");
    rest_.remove_prefix(word.size());
    return value;
  }

  absl::StatusOr<size_t> ColumnName() {
    std::string name(NextWord());
    if (absl::StartsWith(rest_, "\"")) {
      ASSIGN_OR_RETURN(name, TakeQuoted());
    } else if (name.empty() || IsNumber(name)) {
      return Expected("a column, by its name or as in $3,");
    } else {
      rest_.remove_prefix(name.size());
      if (name[0] == '$' && IsNumber(name.substr(1))) name.erase(0, 1);
    }
    for (size_t column = 0; column < columns_.size(); ++column) {
      if (columns_[column].finder.wanted() == name) return column;
    }
    columns_.push_back({CellFinder(name)});
    return columns_.size() - 1;
  }

  absl::StatusOr<Condition> Chain(Test test, int depth) {
    Condition chain = {test};
    do {
      ASSIGN_OR_RETURN(chain.parts.emplace_back(),
                       test == Test::kAny ? Chain(Test::kAll, depth) : Factor(depth));
    } while (TakeWord(test == Test::kAny ? "or" : "and"));
    return chain;
  }

  absl::StatusOr<Condition> Factor(int depth) {
    if (depth > kDeepestCondition) return Expected("less nesting");
    if (TakeWord("not")) {
      ASSIGN_OR_RETURN(Condition inner, Factor(depth + 1));
      return Negated(std::move(inner));
    }
    if (TakeSign("(")) {
      ASSIGN_OR_RETURN(Condition inner, Chain(Test::kAny, depth + 1));
      if (!TakeSign(")")) return Expected("`and`, `or` or `)`");
      return inner;
    }
    ASSIGN_OR_RETURN(const size_t column, ColumnName());
    const bool asks_null = TakeWord("is");
    const bool negated = TakeWord("not");
    columns_[column].is_tested_for_null |= asks_null;
    if (asks_null && !TakeWord("null")) return Expected("`null`");
    Condition test = {.test = Test::kMissing, .column = column};
    if (!asks_null) {
      ASSIGN_OR_RETURN(test, TestOf(column));
    }
    return negated ? Negated(std::move(test)) : std::move(test);
  }

  absl::StatusOr<Condition> TestOf(size_t column) {
    constexpr std::array<std::pair<absl::string_view, unsigned>, 8> kSigns = {
        {{"<=", kBelow | kEqual},
         {">=", kAbove | kEqual},
         {"!=", ~kEqual},
         {"<>", ~kEqual},
         {"==", kEqual},
         {"=", kEqual},
         {"<", kBelow},
         {">", kAbove}}};
    for (const auto& [sign, accepted] : kSigns) {
      if (TakeSign(sign)) return Comparison(column, accepted);
    }
    if (TakeWord("in")) return AnyOfList(column, Test::kCompare);
    if (TakeWord("like")) return AnyOfList(column, Test::kLike);
    if (TakeWord("startswith")) return AnyOfList(column, Test::kStartsWith);
    if (!TakeWord("between"))
      return Expected("one of = != < <= > >= in like startswith between is");
    Condition range = {Test::kAll};
    ASSIGN_OR_RETURN(range.parts.emplace_back(), Comparison(column, kAbove | kEqual));
    if (!TakeWord("and")) return Expected("`and`");
    ASSIGN_OR_RETURN(range.parts.emplace_back(), Comparison(column, kBelow | kEqual));
    return range;
  }

  absl::StatusOr<Condition> Comparison(size_t column, unsigned accepted) {
    ASSIGN_OR_RETURN(FilterValue value, Value());
    return Condition{Test::kCompare, {}, column, {std::move(value)}, accepted};
  }

  // A single value needs no parentheses.
  absl::StatusOr<Condition> AnyOfList(size_t column, Test test) {
    Condition condition = {.test = test, .column = column};
    const bool is_list = TakeSign("(");
    do {
      ASSIGN_OR_RETURN(FilterValue value, Value());
      condition.values.push_back(std::move(value));
    } while (is_list && TakeSign(","));
    if (is_list && !TakeSign(")")) return Expected("`,` or `)`");
    return condition;
  }

  absl::string_view rest_;
  std::vector<Column>& columns_;
};

RecordFilter::RecordFilter() = default;
RecordFilter::~RecordFilter() = default;

absl::StatusOr<std::unique_ptr<RecordFilter>> RecordFilter::Parse(absl::string_view text) {
  auto filter = std::make_unique<RecordFilter>();
  ASSIGN_OR_RETURN(Condition root, Parser(text, filter->columns_).Whole());
  filter->root_ = std::make_unique<Condition>(std::move(root));
  return filter;
}

bool RecordFilter::Meets(const Condition& condition) {
  const auto meets = [&](const Condition& part) { return Meets(part); };
  const absl::string_view cell = columns_[condition.column].cell;
  const auto any_value = [&](auto test) {
    return std::any_of(condition.values.begin(), condition.values.end(), test);
  };
  switch (condition.test) {
    case Condition::Test::kAll:
      return std::all_of(condition.parts.begin(), condition.parts.end(), meets);
    case Condition::Test::kAny:
      return std::any_of(condition.parts.begin(), condition.parts.end(), meets);
    case Condition::Test::kNone:
      return std::none_of(condition.parts.begin(), condition.parts.end(), meets);
    case Condition::Test::kCompare:
      return any_value([&](const FilterValue& value) {
        const Standing standing = value.Compare(cell);
        if (standing == kUnrelated && value.is_number() && first_odd_number_.empty() &&
            !cell.empty() && absl::ascii_isdigit(cell[0]))
          first_odd_number_ = std::string(cell);
        return (standing & condition.accepted) != 0;
      });
    case Condition::Test::kLike:
      return any_value([&](const FilterValue& value) { return IsLike(cell, value.text()); });
    case Condition::Test::kStartsWith:
      return any_value(
          [&](const FilterValue& value) { return absl::StartsWith(cell, value.text()); });
    case Condition::Test::kMissing:
      break;
  }
  return cell.empty() || cell == "-";
}

bool RecordFilter::Keeps(const NamedCells& record) {
  has_seen_record_ = true;
  bool all_seen = true;
  for (Column& column : columns_) {
    const std::optional<absl::string_view> cell = column.finder.In(record);
    column.cell = cell.value_or("");
    column.seen |= cell.has_value();
    all_seen &= column.seen;
  }
  if (!all_seen && keys_seen_.size() < kMostKeysListed)
    keys_seen_.insert(record.names.begin(), record.names.end());
  return Meets(*root_);
}

absl::Status RecordFilter::CheckColumns(std::span<const std::string> names) const {
  for (const Column& column : columns_) {
    if (column.finder.ColumnAmong(names) == SIZE_MAX)
      return NoFilterColumn(column.finder.wanted(), names);
  }
  return absl::OkStatus();
}

absl::Status RecordFilter::CheckColumnsSeen(bool strict) const {
  for (const Column& column : columns_) {
    if (has_seen_record_ && !column.seen && (strict || !column.is_tested_for_null)) {
      return NoFilterColumn(column.finder.wanted(),
                            std::vector<std::string>(keys_seen_.begin(), keys_seen_.end()));
    }
  }
  return absl::OkStatus();
}

}  // namespace roledb

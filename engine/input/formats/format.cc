#include "engine/input/formats/format.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "engine/input/text/fields.h"

namespace roledb {

namespace {

// A port such as 443.0 or 3,389 is mended if the user asks for that, and otherwise noted. Returns
// the piece as it goes into the kind, perhaps in `digits`.
absl::string_view MendPort(absl::string_view text, int piece, SourceContext& context,
                           std::string& digits) {
  digits = PlainDigitsOf(text);
  if (digits.empty()) return text;
  if (context.intake.forms().ports) return digits;
  if (absl::StrContains(absl::AsciiStrToLower(context.options().edge_kind(piece)), "port") &&
      !std::exchange(context.had_odd_port, true)) {
    context.intake.Note(absl::StrCat("kinds are text, so the port ", Quoted(text), " is not ",
                                     digits, Spelled(" ({normalise=ports} makes it so)")));
  }
  return text;
}

// Joins the pieces of a record's kind in context.kind. Nothing if they are all empty.
std::optional<absl::string_view> JoinKind(const Record& parts, SourceContext& context) {
  std::vector<char>& kind = context.kind;
  kind.clear();
  size_t filled = 0;
  for (int piece = 0; piece < context.options().edge_kind_size(); ++piece) {
    if (piece > 0) kind.push_back(kKindSeparator);
    if (!parts[kKindPart + piece]) continue;
    absl::string_view text = *parts[kKindPart + piece];
    context.intake.seen.kind_columns |= 1U << piece;
    std::string digits;
    if (std::any_of(text.begin(), text.end(), [](char c) { return c == '.' || c == ','; }))
      text = MendPort(text, piece, context, digits);
    for (const char c : text) kind.push_back(c);
    if (!text.empty()) filled = kind.size();
  }
  if (filled == 0) return std::nullopt;
  return absl::string_view(kind.data(), filled);
}

// As in 9:30 and 21:30:05.
bool IsTimeOfDay(absl::string_view text) {
  return text.size() >= 4 && absl::ascii_isdigit(text[0]) && (text[1] == ':' || text[2] == ':');
}

// A small number beside a date is unlikely to count seconds from 1970. Beside 20260701, or a date
// that the user has named, it is a time of day such as 093000, whose first zeros a spreadsheet may
// have dropped. Returns that as 09:30:00, or else nothing.
absl::StatusOr<std::string> CompactTimeOfDay(absl::string_view time, const NamedCells& record,
                                             SourceContext& context) {
  constexpr size_t kDigits = 6;
  if (time.size() > kDigits || !context.options().time_format().empty() || !AllDigits(time))
    return "";
  const absl::string_view date = context.date.TextIn(record);
  if (date.empty() || date == time) return "";
  const bool joins = !context.options().date().empty() || (date.size() == 8 && AllDigits(date));
  if (joins && time.size() > 1 && time.size() < kDigits && time[0] == '0') {
    return absl::InvalidArgumentError(absl::StrCat(
        "the time ", Quoted(time), " has not lost its zeros, and is no HHMMSS",
        Spelled(
            " (give {date} and a {time_format} for the two together, such as \"%Y%m%d %H%M\")")));
  }
  if (!std::exchange(context.had_number_beside_date, true)) {
    context.intake.Note(
        absl::StrCat("times such as ", Quoted(time), " beside the date ", Quoted(date),
                     " are read as ", joins ? "HHMMSS" : "seconds from 1970",
                     Spelled(" (otherwise give {date} and a {time_format} for the two together)")));
  }
  if (!joins) return "";
  const std::string digits = absl::StrCat(std::string(kDigits - time.size(), '0'), time);
  return absl::StrCat(digits.substr(0, 2), ":", digits.substr(2, 2), ":", digits.substr(4));
}

// Gives the record a whole time, where that stands in two columns or in the line's wrapper.
absl::Status CompleteTime(const NamedCells& record, Record& parts, SourceContext& context) {
  const v1::InputOptions& options = context.options();
  absl::string_view time = parts[kTimePart].value_or("");
  if (time.empty()) {
    if (!context.wrapper_time.empty()) parts[kTimePart] = context.wrapper_time;
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(const std::string with_colons, CompactTimeOfDay(time, record, context));
  if (!with_colons.empty()) time = with_colons;
  // A format that starts with the hour is one for this column alone.
  const absl::string_view format = options.time_format();
  const bool joins =
      format.empty() || (format.size() > 1 && !absl::StrContains("HIklRT", format[1]));
  if (options.date().empty() && !(joins && IsTimeOfDay(time))) return absl::OkStatus();
  // A workbook gives a date with its midnight.
  const absl::string_view date = absl::StripSuffix(context.date.TextIn(record), " 00:00:00");
  if (date.empty()) {
    return options.date().empty()
               ? absl::OkStatus()
               : absl::InvalidArgumentError(Spelled("{date}: the record has no ") +
                                            Quoted(options.date()));
  }
  // FortiGate and Sophos have the offset in a third column.
  const absl::string_view offset = context.offset.TextIn(record);
  const bool has_offset = options.time_format().empty() && offset.size() > 1 &&
                          offset.find_first_of("+-") == 0 &&
                          time.find_first_of("Z+-") == absl::string_view::npos;
  parts[kTimePart] = context.date_and_time =
      absl::StrCat(date, " ", time, has_offset ? offset : "");
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Columns> SourceContext::Choose(std::span<const std::string> names,
                                              ColumnHints hints) {
  hints.kind_is_optional = intake.destination().kind_is_kept;
  hints.count_is_optional = intake.destination().count_is_kept;
  hints.weight_is_optional = intake.destination().weight_is_kept;
  ASSIGN_OR_RETURN(const Columns columns, ChooseColumns(names, options(), hints));
  DescribeColumns(columns, names, summary);
  correction = MakeCorrection(options(), summary);
  if (intake.filter() != nullptr && !hints.names_vary) {
    std::vector<std::string> known(names.begin(), names.end());
    if (correction != nullptr)
      known.insert(known.end(), correction->ExtraNames().begin(), correction->ExtraNames().end());
    RETURN_IF_ERROR(intake.filter()->CheckColumns(known));
  }
  if (options().preset() == v1::PRESET_ZEEK && FindColumn(names, "flow_id") != kNoColumn &&
      FindColumn(names, "event_type") != kNoColumn)
    intake.Note(name + Spelled(" seems to be a log of Suricata (give {preset=suricata})"));
  if (options().preset() == v1::PRESET_VPC && correction == nullptr && options().source().empty()) {
    intake.Note(absl::StrCat(
        name,
        " is not read by the columns srcaddr and dstaddr, so its replies are not turned round",
        Spelled(" (a custom format needs its header line, and a title needs {skip})")));
  }
  has_time_column =
      options().time().empty() && (hints.time != kNoColumn || UsualTime(names) != kNoColumn);
  if (options().operation().empty() && columns[kOperationPart] == kNoColumn &&
      hints.actions.removes && UsualOperation(names) != kNoColumn) {
    const std::string& column = names[UsualOperation(names)];
    intake.Note(absl::StrCat("every row adds an edge, as ", Quoted(column), " has values such as ",
                             Quoted(hints.actions.other), " beside those that would remove one (",
                             Spelled(WithValue("operation", Printable(column))), " uses it)"));
  }
  if (options().source().empty() && FindColumn(names, "pkt-srcaddr") != kNoColumn &&
      summary.source_column() == "srcaddr") {
    intake.Note(
        Spelled("the ends are srcaddr and dstaddr, which may be those of a gateway (for the "
                "packets' own, give {source=pkt-srcaddr} {target=pkt-dstaddr})"));
  }
  if (options().weight() == "count") summary.set_weight_column("count");
  const auto unused = [&](size_t column) {
    return column != kNoColumn &&
           std::find(columns.begin(), columns.end(), column) == columns.end();
  };
  if (const size_t column = UsualWeight(names); unused(column)) PassOverWeights(names[column]);
  if (options().weight() == "count" && unused(FindColumn(names, "count"))) PassOverWeights("count");
  return columns;
}

void SourceContext::PassOverWeights(absl::string_view column) {
  // Columns are found in any letter case, and the keyword in only one.
  const bool keyword = column == "count";
  if (options().weight().empty()) {
    intake.Note(absl::StrCat(
        "the weights in ", Quoted(column), " are ignored (a new database takes them with ",
        Spelled(WithValue("weight", keyword ? "COUNT" : Printable(column))), ")"));
  } else if (keyword && options().weight() == "count") {
    intake.Note(Spelled(
        "each edge counts as 1, whatever its column 'count' says ({count=count} reads that)"));
  }
}

absl::Status SourceContext::Emit(const Record& parts, Action action, bool kind_is_known) {
  if (const absl::string_view word = parts[kOperationPart].value_or(""); !word.empty()) {
    const std::optional<Action> named = ActionOf(word);
    if (!named) {
      return absl::InvalidArgumentError(
          absl::StrCat("the operation ", Quoted(word), " is none of add, +, remove, delete and -"));
    }
    action = *named;
  }
  Time time = kNoTime;
  if (const std::optional<absl::string_view>& text = parts[kTimePart]; text && *text != "-") {
    ASSIGN_OR_RETURN(time, times.Read(*text));
    if (std::exchange(first_time, false) && IsSpreadsheetDate(time)) {
      intake.Note(absl::StrCat(
          "the time ", Quoted(*text),
          " was read as seconds; if it is a spreadsheet's count of days, save it as a date"));
    }
    if (times.has_notes()) {
      for (const std::string& note : times.TakeNotes()) intake.Note(note);
    }
  }
  const absl::string_view source = parts[kSourcePart].value_or("");
  const absl::string_view target = parts[kTargetPart].value_or("");
  EdgeText text = {.time = time,
                   .weight = parts[kWeightPart],
                   .count = parts[kCountPart],
                   .has_place_for_time = parts[kTimePart].has_value(),
                   .kind_is_known = kind_is_known};
  if (!options().edge_kind().empty()) {
    text.kind = JoinKind(parts, *this);
    if (!text.kind && action == Action::kAdd && source != target &&
        !std::exchange(had_empty_kind, true)) {
      intake.Note(absl::StrCat("some edges have no ",
                               Quoted(absl::StrJoin(options().edge_kind(), ",")),
                               ", and got the empty kind"));
    }
  }
  return intake.Add(action, source, target, text);
}

bool SourceContext::IsUnset(absl::string_view id, bool dash_is_id) const {
  bool unset = id.empty() || (id == "-" && !dash_is_id);
  for (const std::string& word : options().unset()) {
    if (word == "none" && id == "-") unset = false;
    if (word != "none" && id == word) unset = true;
  }
  return unset;
}

absl::Status SourceContext::EmitEvent(const NamedCells& record, Record& parts, Action action,
                                      bool dash_is_id) {
  if (intake.filter() != nullptr &&
      !intake.PassesFilter(correction != nullptr ? correction->WithExtras(record) : record))
    return absl::OkStatus();
  using Outcome = Correction::Outcome;
  const Outcome outcome = correction != nullptr ? correction->Apply(record, parts) : Outcome::kEdge;
  if (outcome == Outcome::kNoLogon)
    return PassOver([] { return "it is no logon that succeeded (event 4624)"; });
  if (outcome == Outcome::kPresumedLogon && !std::exchange(had_presumed_logon, true)) {
    intake.Note(name + Spelled(" has no column such as EventID, so failed logons count too "
                               "({where} can leave them out)"));
  }
  for (const size_t part : {kSourcePart, kTargetPart}) {
    const absl::string_view id = parts[part].value_or("");
    if (!IsUnset(id, dash_is_id)) continue;
    return PassOver([&] {
      return absl::StrCat(
          part == kSourcePart ? "its source, column " : "its target, column ",
          Quoted(part == kSourcePart ? summary.source_column() : summary.target_column()), ", is ",
          !parts[part] ? "missing"
          : id.empty() ? "empty"
                       : Quoted(id));
    });
  }
  RETURN_IF_ERROR(CompleteTime(record, parts, *this));
  if (std::optional<absl::string_view>& time = parts[kTimePart]; time) {
    const bool missing = *time != "-" && IsPlaceholder(*time);
    (missing ? intake.seen.missing_time : intake.seen.time) = true;
    // Without one, the edge would never expire.
    if (missing && intake.destination().cuts_by_time)
      return PassOver([] { return "it has no time"; });
    if (missing) time.reset();
  }
  return Emit(parts, action, outcome == Outcome::kEdgeOfKnownKind);
}

absl::Status SourceContext::PassOver(absl::FunctionRef<std::string()> cause) {
  intake.reply().set_unset_lines(intake.reply().unset_lines() + 1);
  if (intake.seen.first_without_edge.empty())
    intake.seen.first_without_edge = absl::StrCat(name, ":", line, ": ", cause());
  return absl::OkStatus();
}

absl::Status SourceContext::BadLine(int64_t number, absl::string_view message) {
  const absl::Status status =
      intake.BadLine(absl::StrCat(name, ":", number), absl::InvalidArgumentError(message));
  if (status.ok()) return status;
  return absl::InvalidArgumentError(status.message().substr(name.size() + 1));
}

absl::Status SourceContext::Placed(const absl::Status& status) const {
  if (status.ok()) return status;
  return {status.code(), absl::StrCat(name, ":", status.message())};
}

}  // namespace roledb

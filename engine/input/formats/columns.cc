#include "engine/input/formats/columns.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "engine/base/text.h"
#include "engine/input/intake.h"

namespace roledb {
namespace {

// Lists of names, as Bare leaves them. A pair is a source and a target; earlier ones win.
constexpr absl::string_view kEndPairs =
    "source/target source/destination source/dest source/dst src/dst src/dest src/target src/tgt "
    "src/trg "
    "from/to idorigh/idresph srcaddr/dstaddr srcip/dstip srcip/destip sourceip/destinationip "
    "sourceip/targetip sourceaddress/destinationaddress sourceid/targetid sourceid/destinationid "
    "srcid/dstid "
    "fromid/toid fromnodeid/tonodeid fromnode/tonode sourcenode/targetnode sourcename/targetname "
    "node1/node2 "
    "nodea/nodeb id1/id2 nodeid1/nodeid2 vertex1/vertex2 startid/endid sender/receiver "
    "sender/recipient "
    "origin/destination origin/dest ego/alter";
constexpr absl::string_view kTimeNames =
    "time timestamp ts datetime eventtime lastseen date start unixts epoch when";
constexpr absl::string_view kOperationNames = "op operation action";
constexpr absl::string_view kEdgeValueNames =
    "weight count value rating score kind type label note notes comment comments remarks "
    "description";
constexpr absl::string_view kOtherHeaderWords =
    "user username userid account host hostname computer client server service ip address node "
    "vertex id name "
    "parent child caller callee follower followee author item page url head tail end first second "
    "left right "
    "weight count value rating label class type color colour group role category community";

// In lower case, with letters and digits only.
std::string Bare(absl::string_view name) {
  std::string bare;
  for (const char c : name) {
    if (absl::ascii_isalnum(c) || (c & 0x80) != 0) bare += absl::ascii_tolower(c);
  }
  return bare;
}

bool Lists(absl::string_view list, absl::string_view word) {
  for (const absl::string_view entry : absl::StrSplit(list, absl::ByAnyChar(" /"))) {
    if (entry == word) return true;
  }
  return false;
}

size_t FindBare(std::span<const std::string> names, absl::string_view list) {
  for (const absl::string_view wanted : absl::StrSplit(list, ' ')) {
    for (size_t i = 0; i < names.size(); ++i) {
      if (Bare(names[i]) == wanted) return i;
    }
  }
  return kNoColumn;
}

std::string Listed(std::span<const std::string> names) {
  constexpr size_t kShown = 24;
  return absl::StrCat(
      absl::StrJoin(names.first(std::min(kShown, names.size())), ", ",
                    [](std::string* out, const std::string& name) { *out += Quoted(name); }),
      names.size() > kShown ? ", ..." : "");
}

absl::StatusOr<size_t> NamedColumn(std::span<const std::string> names, const std::string& wanted,
                                   size_t part) {
  size_t column = FindColumn(names, wanted);
  if (column != kNoColumn) return column;
  if (absl::SimpleAtoi(wanted, &column) && column > 0 && column < 1'000'000) return column - 1;
  return absl::InvalidArgumentError(absl::StrCat(
      FlagOf(part), ": no column ", Quoted(wanted),
      names.empty() ? " (there is no header; give a number, from 1)" : " among " + Listed(names)));
}

}  // namespace

const std::string& Requested(const v1::InputOptions& options, size_t part) {
  static const auto* const nothing = new std::string;
  if (part == kWeightPart) return NamesWeightColumn(options) ? options.weight() : *nothing;
  if (part == kCountPart) return options.count();
  if (part >= kKindPart) {
    const auto piece = static_cast<int>(part - kKindPart);
    return piece < options.edge_kind_size() ? options.edge_kind(piece) : *nothing;
  }
  return *std::array{&options.source(), &options.target(), &options.time(),
                     &options.operation()}[part];
}

absl::string_view FlagOf(size_t part) {
  return std::array{"--source", "--target", "--time",     "--operation",
                    "--weight", "--count",  "--edge-kind"}[std::min<size_t>(part, kKindPart)];
}

size_t FindColumn(std::span<const std::string> names, absl::string_view wanted) {
  auto found = std::find(names.begin(), names.end(), wanted);
  if (found == names.end()) {
    found = std::find_if(names.begin(), names.end(), [&](const std::string& name) {
      return absl::EqualsIgnoreCase(name, wanted);
    });
  }
  return found == names.end() ? kNoColumn : found - names.begin();
}

std::optional<std::pair<size_t, size_t>> UsualEnds(std::span<const std::string> names) {
  std::vector<std::string> bare;
  for (const std::string& name : names) bare.push_back(Bare(name));
  for (const absl::string_view pair : absl::StrSplit(kEndPairs, ' ')) {
    const std::pair<absl::string_view, absl::string_view> ends = absl::StrSplit(pair, '/');
    const size_t source = FindColumn(bare, ends.first);
    const size_t target = FindColumn(bare, ends.second);
    if (source != kNoColumn && target != kNoColumn) return std::pair(source, target);
  }
  return std::nullopt;
}

bool IsHeaderWord(absl::string_view word) {
  const std::string bare = Bare(word);
  return Lists(kEndPairs, bare) || Lists(kTimeNames, bare) || Lists(kOperationNames, bare) ||
         Lists(kOtherHeaderWords, bare);
}

size_t UsualWeight(std::span<const std::string> names) {
  return FindBare(names, "weight weights edgeweight strength value count");
}

std::optional<Action> ActionOf(absl::string_view word) {
  const std::string lower = absl::AsciiStrToLower(word);
  if (Lists("+ add added insert create 1 +1 action_add", lower)) return Action::kAdd;
  if (Lists("- remove removed delete deleted del -1 action_remove", lower)) return Action::kRemove;
  return std::nullopt;
}

absl::StatusOr<Columns> ChooseColumns(std::span<const std::string> names,
                                      const v1::InputOptions& options, const ColumnHints& hints) {
  Columns columns;
  columns.fill(kNoColumn);
  for (size_t part = 0; part < kParts; ++part) {
    const std::string& wanted = Requested(options, part);
    if (wanted.empty() || (part >= kTimePart && wanted == "none")) continue;
    const absl::StatusOr<size_t> column = NamedColumn(names, wanted, part);
    const bool optional = part == kWeightPart  ? hints.weight_is_optional
                          : part == kCountPart ? hints.count_is_optional
                                               : part >= kKindPart && hints.kind_is_optional;
    if (!column.ok() && !optional) return column.status();
    columns[part] = column.value_or(kNoColumn);
  }
  const auto taken = [&](size_t column) {
    return std::find(columns.begin(), columns.end(), column) != columns.end();
  };
  const auto offer = [&](size_t part, size_t column) {
    if (Requested(options, part).empty() && columns[part] == kNoColumn && !taken(column))
      columns[part] = column;
  };
  if (const auto ends = UsualEnds(names)) {
    offer(kSourcePart, ends->first);
    offer(kTargetPart, ends->second);
  }
  const size_t operation = FindBare(names, kOperationNames);
  if (operation < hints.example.size() ? ActionOf(hints.example[operation]).has_value()
                                       : FindBare(names, "op") != kNoColumn) {
    offer(kOperationPart, operation);
  }
  const size_t time = FindBare(names, kTimeNames);
  if (hints.wants_time) offer(kTimePart, time);

  if (columns[kSourcePart] == kNoColumn || columns[kTargetPart] == kNoColumn) {
    size_t unused = 0;
    for (size_t column = 0; column < names.size(); ++column) {
      unused += !taken(column) && column != time && !names[column].empty() &&
                        (column < 2 || !Lists(kEdgeValueNames, Bare(names[column])))
                    ? 1
                    : 0;
    }
    if (!hints.ordered || unused > 2) {
      return absl::InvalidArgumentError(
          absl::StrCat("cannot tell which of ", Listed(names),
                       " are the ends of an edge (give --source and --target)"));
    }
    for (size_t column = 0; column <= kParts; ++column) {
      if (column == time && names.size() > 2) continue;
      offer(kSourcePart, column);
      offer(kTargetPart, column);
    }
  }
  if (columns[kSourcePart] == columns[kTargetPart])
    return absl::InvalidArgumentError("--source and --target name the same column");
  for (size_t part = kWeightPart; part < kParts; ++part) {
    if (columns[part] == columns[kSourcePart] || columns[part] == columns[kTargetPart])
      return absl::InvalidArgumentError(
          absl::StrCat(FlagOf(part), " names the column of one of the edge's ends"));
  }
  return columns;
}

void DescribeColumns(const Columns& columns, std::span<const std::string> names,
                     v1::SourceSummary& summary) {
  const auto name = [&](size_t part) {
    if (columns[part] == kNoColumn) return std::string();
    return columns[part] < names.size() ? Printable(names[columns[part]])
                                        : absl::StrCat(columns[part] + 1);
  };
  summary.set_source_column(name(kSourcePart));
  summary.set_target_column(name(kTargetPart));
  summary.set_time_column(name(kTimePart));
  summary.set_operation_column(name(kOperationPart));
  summary.set_weight_column(name(kWeightPart));
  summary.set_count_column(name(kCountPart));
  summary.clear_kind_columns();
  for (size_t part = kKindPart; part < kParts; ++part) {
    if (columns[part] != kNoColumn) summary.add_kind_columns(name(part));
  }
}

}  // namespace roledb

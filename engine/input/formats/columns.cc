#include "engine/input/formats/columns.h"

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "engine/input/intake.h"
#include "engine/input/presets/presets.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

// Lists of names, as Bare leaves them. A pair is a source and a target; earlier ones win.
constexpr absl::string_view kEndPairs =
    "source/target source/destination source/dest source/dst src/dst src/dest src/target src/tgt "
    "src/trg from/to idorigh/idresph srcaddr/dstaddr srcip/dstip srcip/destip "
    "sourceip/destinationip sourceip/targetip sourceaddress/destinationaddress "
    "ipsource/ipdestination sourceid/targetid sourceid/destinationid srcid/dstid fromid/toid "
    "fromnodeid/tonodeid fromnode/tonode sourcenode/targetnode sourcename/targetname node1/node2 "
    "nodea/nodeb id1/id2 nodeid1/nodeid2 vertex1/vertex2 startid/endid sender/receiver "
    "sender/recipient origin/destination origin/dest ego/alter "
    // Zeek, AWS, tshark, nfdump, Argus, NetFlow and IPFIX, ECS, OCSF, and Neo4j.
    "origh/resph pktsrcaddr/pktdstaddr ipsrc/ipdst ipipsrc/ipipdst ipv6src/ipv6dst "
    "wscolsource/wscoldestination wscoldefsrc/wscoldefdst ethsrc/ethdst sa/da src4addr/dst4addr "
    "src6addr/dst6addr saddr/daddr srcipaddr/dstipaddr ipv4srcaddr/ipv4dstaddr "
    "sourceipv4address/destinationipv4address sourceipaddress/destinationipaddress "
    "sourceip/destip srcaddress/dstaddress srchost/dsthost sourcehost/destinationhost "
    "clientip/serverip srcendpointip/dstendpointip startnode/endnode startnodeid/endnodeid "
    // CEF, and Sophos and Cisco.
    "shost/dhost initiatorip/responderip";
constexpr absl::string_view kTimeNames =
    "time timestamp ts datetime eventtime lastseen date start unixts epoch when "
    "frametimeepoch firstseen starttime stime timecreated systemtime timegenerated utctime tfirst "
    // Windows PowerShell may write a date as an object.
    "timecreatedvalue";
// These are times inside a JSON record too.
constexpr absl::string_view kNestedTimeNames = "time timestamp systemtime frametimeepoch";
constexpr absl::string_view kWeightNames = "weight weights edgeweight strength value count";
constexpr absl::string_view kIndexNames = "index idx level0 row rowid rownum no nr x";
constexpr absl::string_view kNodeNames =
    "node nodeid id name vertex host hostname ip address user account";
// Gephi's Label is only a name to show, so that comes last.
constexpr absl::string_view kClassNames =
    "kind nodekind type nodetype category class role group community cluster modularityclass "
    "color colour labels label";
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

absl::string_view Untyped(absl::string_view name) {
  for (const absl::string_view type :
       {":int", ":long", ":float", ":double", ":string", ":date", ":datetime", ":localdatetime"}) {
    if (absl::EndsWithIgnoreCase(name, type)) return name.substr(0, name.size() - type.size());
  }
  return name;
}

// In lower case, with letters and digits only.
std::string Bare(absl::string_view name) {
  // Neo4j's are as in ":START_ID(Person)", "_start" and "weight:int".
  if (absl::StrContains(name, ":START_ID") || name == "_start") return "startid";
  if (absl::StrContains(name, ":END_ID") || name == "_end") return "endid";
  std::string bare;
  for (const char c : Untyped(name)) {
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

// By what is left of a name without its first few parts: each column, with those parts.
using NameTails =
    absl::flat_hash_map<std::string, std::vector<std::pair<absl::string_view, size_t>>>;

NameTails TailsOf(std::span<const std::string> names, bool nested) {
  NameTails tails;
  for (size_t i = 0; i < names.size(); ++i) {
    const absl::string_view name = names[i];
    if (!nested) tails[Bare(name)].emplace_back("", i);
    for (size_t dot = 0; nested && (dot = name.find('.', dot + 1)) < 256;)
      tails[Bare(name.substr(dot + 1))].emplace_back(name.substr(0, dot), i);
  }
  return tails;
}

std::string AdviceOnEnds(std::span<const std::string> names) {
  if (FindColumn(names, "*.eventSource") != kNoColumn)
    return Spelled("it is from CloudTrail: give {preset=cloudtrail}, or");
  if (FindColumn(names, "*.TargetUserName") != kNoColumn)
    return Spelled("for Windows logons give {preset=windows}, or");
  return "give";
}

// The first two columns that nothing else has, unless a header offers other candidates.
absl::Status TakeFirstColumns(std::span<const std::string> names, const ColumnHints& hints,
                              size_t time, Columns& columns) {
  const auto taken = [&](size_t column) {
    return std::find(columns.begin(), columns.end(), column) != columns.end();
  };
  size_t unused = 0;
  for (size_t column = hints.leading; column + (hints.last_is_value ? 1 : 0) < names.size();
       ++column) {
    unused += !taken(column) && column != time && !names[column].empty() &&
                      (column < hints.leading + 2 || !Lists(kEdgeValueNames, Bare(names[column])))
                  ? 1
                  : 0;
  }
  if (!hints.ordered || unused > 2) {
    return absl::InvalidArgumentError(
        absl::StrCat("cannot tell which of ", QuotedList(names), " are the ends of an edge (",
                     AdviceOnEnds(names), Spelled(" {source} and {target})")));
  }
  const bool both = columns[kSourcePart] == columns[kTargetPart];
  for (const size_t part : {kSourcePart, kTargetPart}) {
    if (columns[part] != kNoColumn) continue;
    size_t column = hints.leading;
    while (taken(column) || (column == time && names.size() > 2)) ++column;
    columns[part] = column;
    if (column < names.size() && Lists(kWeightNames, Bare(names[column]))) {
      return absl::InvalidArgumentError(
          absl::StrCat("the columns ", QuotedList(names), " name only one end of an edge, as ",
                       Quoted(names[column]), Spelled(" is a value (give {source} and {target})")));
    }
  }
  const auto named = [&](size_t part, absl::string_view list) {
    return both && columns[part] < names.size() && Lists(list, Bare(names[columns[part]]));
  };
  if (named(kSourcePart, "target destination dst to") || named(kTargetPart, "source src from"))
    std::swap(columns[kSourcePart], columns[kTargetPart]);
  return absl::OkStatus();
}

absl::StatusOr<size_t> NamedColumn(std::span<const std::string> names, const std::string& wanted,
                                   size_t part) {
  size_t column = FindColumn(names, wanted);
  if (column != kNoColumn) return column;
  for (column = 0; column < names.size(); ++column) {
    if (absl::EqualsIgnoreCase(Untyped(names[column]), wanted)) return column;
  }
  if (absl::SimpleAtoi(wanted, &column) && column > 0 && column < 1'000'000) return column - 1;
  return absl::InvalidArgumentError(
      absl::StrCat(FieldOf(part), ": no column ", Quoted(wanted),
                   names.empty() ? " (there is no header; give a number, from 1)"
                                 : " among " + QuotedList(names)));
}

// Splunk and other collectors use `source` for the file or the port that a record came from.
std::optional<std::pair<size_t, size_t>> UsualEndsOfLog(std::span<const std::string> names,
                                                        std::span<const std::string> example) {
  const auto ends = UsualEnds(names);
  if (!ends || !absl::EndsWith(Bare(names[ends->first]), "source")) return ends;
  const auto names_input = [&](size_t column) {
    absl::string_view value = column < example.size() ? example[column] : absl::string_view();
    if (absl::ConsumePrefix(&value, "udp:") || absl::ConsumePrefix(&value, "tcp:"))
      return AllDigits(value);
    return absl::StartsWith(value, "/") || absl::StrContains(value, ":\\") ||
           absl::StrContains(value, "WinEventLog:");
  };
  // Edges may also run from path to path.
  if ((!names_input(ends->first) || names_input(ends->second)) &&
      FindColumn(names, "*.sourcetype") == kNoColumn)
    return ends;
  std::vector<std::string> others(names.begin(), names.end());
  others[ends->first].clear();
  if (const auto pair = UsualEnds(others)) return pair;
  const size_t address = FindBare(others, "srcip sourceip srcaddr src");
  return address == kNoColumn ? *ends : std::pair(address, ends->second);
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

std::string FieldOf(size_t part) {
  constexpr std::array kFields = {"{source}", "{target}", "{time}",     "{operation}",
                                  "{weight}", "{count}",  "{edge_kind}"};
  return Spelled(kFields[std::min<size_t>(part, kKindPart)]);
}

size_t FindBare(std::span<const std::string> names, absl::string_view list) {
  std::vector<std::string> bare;
  for (const std::string& name : names) bare.push_back(Bare(name));
  for (const absl::string_view wanted : absl::StrSplit(list, ' ')) {
    const auto found = std::find(bare.begin(), bare.end(), wanted);
    if (found != bare.end()) return found - bare.begin();
  }
  return kNoColumn;
}

size_t FindColumn(std::span<const std::string> names, absl::string_view wanted) {
  auto found = std::find(names.begin(), names.end(), wanted);
  if (found == names.end()) {
    found = std::find_if(names.begin(), names.end(), [&](const std::string& name) {
      return absl::EqualsIgnoreCase(name, wanted);
    });
  }
  if (found != names.end()) return found - names.begin();
  if (wanted.find_first_of("|*") == absl::string_view::npos) return kNoColumn;
  for (absl::string_view one : absl::StrSplit(wanted, '|')) {
    const bool anywhere = absl::ConsumePrefix(&one, "*.");
    size_t best = kNoColumn;
    for (size_t i = 0; i < names.size(); ++i) {
      const size_t above = names[i].size() - one.size();
      if (absl::EndsWithIgnoreCase(names[i], one) &&
          (above == 0 || (anywhere && names[i][above - 1] == '.')) &&
          (best == kNoColumn || names[i].size() < names[best].size())) {
        best = i;
      }
    }
    if (best != kNoColumn) return best;
  }
  return kNoColumn;
}

std::optional<std::pair<size_t, size_t>> UsualEnds(std::span<const std::string> names) {
  // Shippers wrap a record in an object, as in flow.IP.source.
  for (const bool nested : {false, true}) {
    const NameTails tails = TailsOf(names, nested);
    if (tails.size() < 2) continue;
    for (const absl::string_view pair : absl::StrSplit(kEndPairs, ' ')) {
      const std::pair<absl::string_view, absl::string_view> ends = absl::StrSplit(pair, '/');
      const auto sources = tails.find(ends.first);
      const auto targets = tails.find(ends.second);
      if (sources == tails.end() || targets == tails.end()) continue;
      // An array of edges inside a record is not that record's edge.
      const auto [above, source] = sources->second[0];
      if (IsNumber(above.substr(above.rfind('.') + 1))) continue;
      for (const auto& [other_above, target] : targets->second) {
        if (other_above == above) return std::pair(source, target);
      }
    }
  }
  return std::nullopt;
}

bool IsHeaderWord(absl::string_view word) {
  const std::string bare = Bare(word);
  return Lists(kEndPairs, bare) || Lists(kTimeNames, bare) || Lists(kOperationNames, bare) ||
         Lists(kOtherHeaderWords, bare);
}

size_t UsualTime(std::span<const std::string> names) {
  if (const size_t column = FindBare(names, kTimeNames); column != kNoColumn) return column;
  const NameTails tails = TailsOf(names, true);
  for (const absl::string_view wanted : absl::StrSplit(kNestedTimeNames, ' ')) {
    if (const auto found = tails.find(wanted); found != tails.end()) return found->second[0].second;
  }
  return kNoColumn;
}

size_t UsualWeight(std::span<const std::string> names) { return FindBare(names, kWeightNames); }

size_t UsualOperation(std::span<const std::string> names) {
  return FindBare(names, kOperationNames);
}

std::string Ipv6Twin(absl::string_view name) {
  const std::string twin =
      absl::StrReplaceAll(name, {{"4_addr", "6_addr"},
                                 {"ip.src", "ipv6.src"},
                                 {"ip.dst", "ipv6.dst"},
                                 {"layers.ip.ip.", "layers.ipv6.ipv6."},
                                 {"layers.ip.ip_ip_", "layers.ipv6.ipv6_ipv6_"},
                                 {"IPv4", "IPv6"},
                                 {"IPV4", "IPV6"},
                                 {"ipv4", "ipv6"}});
  if (absl::StrContains(name, "6_addr")) return absl::StrReplaceAll(name, {{"6_addr", "4_addr"}});
  return twin == name ? "" : twin;
}

bool NamesEdgeValue(absl::string_view name) {
  const std::string bare = Bare(name);
  return Lists(kEdgeValueNames, bare) || Lists(kTimeNames, bare) || Lists(kOperationNames, bare);
}

bool NamesRowIndex(absl::string_view name) {
  const std::string bare = Bare(name);
  return bare.empty() || bare.starts_with("unnamed") || absl::StartsWith(name, "...") ||
         Lists(kIndexNames, bare);
}

bool NamesNodeTable(std::span<const std::string> names) {
  if (!names.empty() && NamesRowIndex(names[0])) names = names.subspan(1);
  return names.size() > 1 &&
         (absl::StrContains(names[0], ":ID") || (Lists("id nodeid node vertex", Bare(names[0])) &&
                                                 Lists("label labels name", Bare(names[1]))));
}

std::optional<std::pair<size_t, size_t>> UsualNodeAndClass(std::span<const std::string> names) {
  const std::pair columns(FindBare(names, kNodeNames), FindBare(names, kClassNames));
  if (columns.first == kNoColumn || columns.second == kNoColumn) return std::nullopt;
  return columns;
}

void ActionWords::See(absl::string_view word) {
  if (word.empty() || word == "-") return;
  const std::optional<Action> action = ActionOf(word);
  removes |= action == Action::kRemove;
  if (!action && other.empty()) other = std::string(word);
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
    if (!column.ok() && part < kTimePart && wanted.starts_with("*.") &&
        options.preset() != v1::PRESET_UNSPECIFIED) {
      return absl::InvalidArgumentError(
          absl::StrCat(Spelled("{preset} finds no end of an edge among "), QuotedList(names),
                       Spelled(" (give {source} and {target})")));
    }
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
  if (const auto ends = UsualEndsOfLog(names, hints.example)) {
    offer(kSourcePart, ends->first);
    offer(kTargetPart, ends->second);
  }
  const size_t operation = UsualOperation(names);
  const bool op = FindBare(names, "op") != kNoColumn;
  if ((operation < hints.example.size() ? ActionOf(hints.example[operation]).has_value() : op) &&
      (op || hints.actions.other.empty())) {
    offer(kOperationPart, operation);
  }
  const size_t time = hints.time != kNoColumn ? hints.time : UsualTime(names);
  if (hints.wants_time) offer(kTimePart, time);
  if (columns[kSourcePart] == kNoColumn || columns[kTargetPart] == kNoColumn)
    RETURN_IF_ERROR(TakeFirstColumns(names, hints, time, columns));
  // A preset may find both ends in the text of one column.
  if (columns[kSourcePart] == columns[kTargetPart] &&
      !(HasPresetSource(options) && HasPresetTarget(options) && !options.source().empty()))
    return absl::InvalidArgumentError(Spelled("{source} and {target} name the same column"));
  for (size_t part = kWeightPart; part < kParts; ++part) {
    if (columns[part] == columns[kSourcePart] || columns[part] == columns[kTargetPart])
      return absl::InvalidArgumentError(
          absl::StrCat(FieldOf(part), " names the column of one of the edge's ends"));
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

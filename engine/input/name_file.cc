#include "engine/input/name_file.h"

#include "absl/algorithm/container.h"
#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "engine/base/text.h"
#include "engine/graph/kind_rules.h"
#include "engine/input/formats/columns.h"
#include "engine/input/side_table.h"

namespace roledb {
namespace {

// Each list has the likeliest first. An asset list's `id` is seldom what a log calls the asset, so
// addresses come before it.
constexpr absl::string_view kNodeHeads = "node nodeid";
constexpr absl::string_view kAddressHeads =
    "ip ipaddress ipaddresses ips address addresses addr ipaddr ipv4 ipv4address ipv6 ipv6address "
    "primaryip primaryip4 primaryip6 privateip privateipaddress publicip publicipaddress hostip";
constexpr absl::string_view kOtherIdHeads =
    "id vertex user userid username account samaccountname login email host hostname";
constexpr absl::string_view kDisplayNameHeads =
    "displayname name hostname host assetname devicename computername fullname fqdn dnsname "
    "dnshostname asset device computer label title description";

// The address in a word such as 10.0.0.5, 10.0.0.5/24 or fe80::1%eth0, or "".
absl::string_view AddressIn(absl::string_view word) {
  const absl::string_view address = word.substr(0, word.find_first_of("/%"));
  const absl::string_view suffix = word.substr(std::min(word.size(), address.size() + 1));
  return absl::c_all_of(suffix, absl::ascii_isalnum) && SmallestNetworkOf({&address, 1}) ? address
                                                                                         : "";
}

std::vector<absl::string_view> WordsOfHostsLine(absl::string_view line) {
  return absl::StrSplit(line.substr(0, line.find('#')), absl::ByAnyChar(" \t"), absl::SkipEmpty());
}

// A hosts file may have tabs too. But where a tab follows each address, it is a table whose names
// may have blanks, unless something else gives it away.
bool IsHostsFile(const SideLines& text) {
  const absl::string_view file = absl::string_view(text.name).substr(text.name.rfind('/') + 1);
  bool is_first = true;
  bool is_tabular = !absl::StrContains(file, "hosts") || absl::EndsWith(file, ".tsv");
  for (const std::string& line : text.lines) {
    const std::vector<absl::string_view> words = WordsOfHostsLine(line);
    if (words.empty()) continue;
    if (std::exchange(is_first, false) &&
        (words.size() < 2 || AddressIn(words[0]).empty() || !absl::ascii_isalnum(words[1][0])))
      return false;
    is_tabular &= line.starts_with(absl::StrCat(words[0], "\t")) &&
                  !absl::StrContains(line, "\t\t") && !absl::StrContains(line, " # ") &&
                  (words.size() < 2 || words[1] != "localhost");
  }
  return !is_first && !is_tabular;
}

class NameCollector {
 public:
  explicit NameCollector(std::string file) : file_(std::move(file)) {}

  // A row without an id or without a name is passed over.
  absl::Status Add(absl::string_view node, absl::string_view name, int64_t line) {
    name = absl::StripAsciiWhitespace(name);
    if (node.empty() || name.empty() || node == "-" || name == "-") return absl::OkStatus();
    RETURN_IF_ERROR(Located(Place(line), CheckNodeId(node)));
    RETURN_IF_ERROR(Located(Place(line), CheckName(name)));
    const auto [place, is_new] = places_.try_emplace(node, result_.names.size());
    if (is_new) result_.names.push_back({std::string(node), std::string(name)});
    if (result_.names[place->second].name != name && ++second_names_ == 1)
      first_second_name_ = absl::StrCat(Place(line), ": ", Quoted(node), " has a name already");
    return absl::OkStatus();
  }

  std::string Place(int64_t line) const { return absl::StrCat(file_, ":", line); }

  // `how` says where the names were.
  absl::StatusOr<NameFile> Finish(const std::string& how) && {
    if (result_.names.empty()) return absl::InvalidArgumentError(file_ + " names no node");
    result_.notes.push_back(
        absl::StrCat(file_, " gives ", Counted(std::ssize(result_.names), "name"), how));
    if (second_names_ > 0) {
      result_.notes.push_back(absl::StrCat(
          first_second_name_, ", which stays",
          second_names_ > 1 ? absl::StrCat(" (", Counted(second_names_, "such line"), ")") : ""));
    }
    return std::move(result_);
  }

 private:
  std::string file_;
  NameFile result_;
  absl::flat_hash_map<std::string, size_t> places_;
  int64_t second_names_ = 0;
  std::string first_second_name_;
};

// As hosts(5) has it: an address, its name, and any aliases.
absl::StatusOr<NameFile> ReadHosts(const SideLines& text) {
  NameCollector names(text.name);
  int64_t number = 0;
  for (const std::string& line : text.lines) {
    ++number;
    const std::vector<absl::string_view> words = WordsOfHostsLine(line);
    if (words.empty()) continue;
    if (AddressIn(words[0]).empty() || words.size() < 2) {
      return absl::InvalidArgumentError(absl::StrCat(
          names.Place(number), ": expected an address and a name, found ", Quoted(line)));
    }
    RETURN_IF_ERROR(names.Add(AddressIn(words[0]), words[1], number));
  }
  return std::move(names).Finish(", as a hosts file");
}

struct NameColumns {
  std::vector<size_t> nodes = {0};
  size_t name = 1;
  bool has_header = false;
  bool of_addresses = false;  // A cell may then have several, each with the size of its network.
};

// Nothing if the first row is no header that tells.
std::optional<NameColumns> NamedNameColumns(Cells heads) {
  NameColumns columns = {.nodes = {}, .has_header = true};
  // Words such as "computer" are names too, so only these make a header of any pair.
  const bool has_plain_pair = heads.size() == 2 && FindBare(heads, "displayname name") == 1;
  const auto take = [&](absl::string_view list) {
    const size_t column = FindBare(heads, list);
    if (column != kNoColumn) heads[column].clear();
    return column;
  };
  size_t node = take(kNodeHeads);
  for (size_t more = 0; node == kNoColumn && (more = take(kAddressHeads)) != kNoColumn;)
    columns.nodes.push_back(more);
  columns.of_addresses = !columns.nodes.empty();
  if (node == kNoColumn && !columns.of_addresses) node = take(kOtherIdHeads);
  if (node != kNoColumn) columns.nodes = {node};
  columns.name = take(kDisplayNameHeads);
  if (has_plain_pair && columns.nodes.empty()) columns.nodes = {0};
  if (heads.size() == 2 && columns.nodes.size() == 1) columns.name = 1 - columns.nodes[0];
  if (columns.nodes.empty() || columns.name == kNoColumn) return std::nullopt;
  return columns;
}

absl::StatusOr<NameColumns> ChooseNameColumns(const SideTable& table) {
  Cells top = table.rows[0].cells;
  while (top.size() > 2 && top.back().empty()) top.pop_back();
  // A host may well be called "host" or "name", but no header has an address.
  const bool has_address = std::any_of(
      top.begin(), top.end(), [](const std::string& cell) { return !AddressIn(cell).empty(); });
  if (const auto named = has_address ? std::nullopt : NamedNameColumns(top)) return *named;
  // The line has two possible delimiters, and the wrong one may have been chosen.
  if (top.size() == 2 && top[0].find_first_of(",;") != std::string::npos) {
    return absl::InvalidArgumentError(
        absl::StrCat(table.name, ":", table.rows[0].line, ": cannot tell where the id ",
                     Quoted(top[0]), " ends (quote the names, or give the table a header)"));
  }
  if (top.size() == 2 && has_address && AddressIn(top[0]).empty())
    return NameColumns{.nodes = {1}, .name = 0};
  if (top.size() == 2) return NameColumns{.has_header = table.surely_has_header};
  return absl::InvalidArgumentError(
      absl::StrCat(table.name, ":", table.rows[0].line, ": cannot tell which of ", QuotedList(top),
                   " are the node and its name (give the table a header with `node` and `name`)"));
}

std::vector<absl::string_view> IdsInCell(absl::string_view cell, bool of_addresses) {
  if (!of_addresses) return {cell};
  std::vector<absl::string_view> ids =
      absl::StrSplit(cell, absl::ByAnyChar(" ,;"), absl::SkipEmpty());
  for (absl::string_view& id : ids) {
    id = AddressIn(id);
    if (id.empty()) return {cell};
  }
  return ids;
}

// A lone JSON record comes as an object that maps ids to names.
void TurnLoneRecord(SideTable& table) {
  Cells keys;
  Cells values;
  for (const SideTable::Row& row : table.rows) {
    if (row.line != table.rows[0].line) return;
    keys.push_back(row.cells[0]);
    values.push_back(row.cells[1]);
  }
  if (table.surely_has_header || keys.size() < 2 ||
      FindBare(keys, kDisplayNameHeads) == kNoColumn || !NamedNameColumns(keys))
    return;
  const int64_t line = table.rows[0].line;
  table.rows = {{keys, line}, {values, line}};
}

absl::StatusOr<NameFile> ReadNameTable(const SideTable& table) {
  NameCollector names(table.name);
  if (table.rows.empty()) return std::move(names).Finish("");
  ASSIGN_OR_RETURN(const NameColumns columns, ChooseNameColumns(table));
  const Cells& top = table.rows[0].cells;
  for (const SideTable::Row& row : std::span(table.rows).subspan(columns.has_header ? 1 : 0)) {
    size_t filled = row.cells.size();
    while (filled > top.size() && row.cells[filled - 1].empty()) --filled;
    if (filled != top.size()) {
      return absl::InvalidArgumentError(
          absl::StrCat(names.Place(row.line), ": expected ", top.size(), " columns, found ", filled,
                       filled > top.size() ? " (quote a name that holds the delimiter)" : ""));
    }
    for (const size_t column : columns.nodes) {
      for (const absl::string_view id : IdsInCell(row.cells[column], columns.of_addresses))
        RETURN_IF_ERROR(names.Add(id, row.cells[columns.name], row.line));
    }
  }
  if (!columns.has_header) return std::move(names).Finish("");
  std::vector<std::string> ids;
  ids.reserve(columns.nodes.size());
  for (const size_t column : columns.nodes) ids.push_back(Quoted(top[column]));
  return std::move(names).Finish(
      absl::StrCat(", from ", Quoted(top[columns.name]), " for the ids in ", Listed(ids)));
}

}  // namespace

absl::StatusOr<NameFile> ReadNameFile(const Files& files, const v1::Source& source) {
  ASSIGN_OR_RETURN(const SideLines text, ReadSideLines(files, source));
  if (IsHostsFile(text)) return ReadHosts(text);
  ASSIGN_OR_RETURN(SideTable table, ParseSideTable(text));
  TurnLoneRecord(table);
  return ReadNameTable(table);
}

}  // namespace roledb

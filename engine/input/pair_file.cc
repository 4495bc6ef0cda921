#include "engine/input/pair_file.h"

#include "absl/container/flat_hash_map.h"
#include "engine/base/errors.h"
#include "engine/base/text.h"
#include "engine/input/formats/columns.h"
#include "engine/input/side_table.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

using ColumnPair = std::pair<size_t, size_t>;

// Nothing if the names do not tell.
std::optional<ColumnPair> NamedColumns(const SideTable& table, PairsOf content) {
  const Cells& names = table.rows[0].cells;
  if (auto named = content == PairsOf::kNodes ? UsualEnds(names) : UsualNodeAndClass(names))
    return named;
  if (names.size() == 3 && NamesRowIndex(names[0])) return ColumnPair(1, 2);
  return std::nullopt;
}

// Takes the rows from `first` on. Unless `width` is 0, each must have that many cells.
absl::StatusOr<PairFile> TakeColumns(const SideTable& table, size_t first, ColumnPair columns,
                                     size_t width) {
  PairFile file = {.name = table.name};
  for (const SideTable::Row& row : std::span(table.rows).subspan(first)) {
    size_t filled = row.cells.size();
    while (filled > width && width > 0 && row.cells[filled - 1].empty()) --filled;
    const size_t needed = std::max({columns.first + 1, columns.second + 1, width});
    if (filled < needed || (width > 0 && filled > width)) {
      return absl::InvalidArgumentError(absl::StrCat(
          table.name, ":", row.line, ": expected ", needed, " columns, found ", filled,
          filled > needed && first == 0
              ? " (quote a value with blanks; a wider table needs a header with `node` and `kind`)"
              : ""));
    }
    file.pairs.push_back({row.cells[columns.first], row.cells[columns.second], row.line});
  }
  return file;
}

// Whatever is not clearly a header is a node, since a kind for a node that never comes does no
// harm.
std::optional<ColumnPair> KindHeader(const SideTable& table) {
  if (const auto named = NamedColumns(table, PairsOf::kNodeAndClass)) return named;
  const Cells& names = table.rows[0].cells;
  const bool named = names.size() == 2 && UsualNodeAndClass(Cells{"node", names[1]}) &&
                     (IsHeaderWord(names[0]) ||
                      FindColumn(Cells{"kind", "type", "category"}, names[1]) != kNoColumn);
  if (named || (table.surely_has_header && names.size() == 2)) return ColumnPair(0, 1);
  return std::nullopt;
}

}  // namespace

absl::StatusOr<PairFile> ReadPairFile(const Files& files, const std::string& path,
                                      PairsOf content) {
  ASSIGN_OR_RETURN(const SideTable table, ReadSideTable(files, path));
  if (table.rows.empty()) return PairFile{.name = table.name};
  const Cells& top = table.rows[0].cells;
  const std::optional<ColumnPair> named = NamedColumns(table, content);
  const bool classes = content == PairsOf::kNodeAndClass;
  if (table.surely_has_header || (named && (*named != ColumnPair(0, 1) || top.size() > 2))) {
    if (named || top.size() == 2) return TakeColumns(table, 1, named.value_or(ColumnPair(0, 1)), 0);
  }
  // What is written beside a pair, as `distance --pairs` does, is no end of it.
  const bool values_follow = !classes && top.size() > 2 && table.rows.back().cells.size() > 2 &&
                             IsNumber(table.rows.back().cells.back()) && !NamesRowIndex(top[0]);
  if (table.has_header && top.size() > 2 && !values_follow) {
    return absl::InvalidArgumentError(absl::StrCat(
        table.name, ":", table.rows[0].line, ": cannot tell which of ", QuotedList(top), " are ",
        classes ? "the node and its class (name them `node` and `class`)"
                : "the two nodes (name them `source` and `target`)"));
  }
  // What looks like a header may be a pair of nodes; the caller can tell.
  ASSIGN_OR_RETURN(PairFile file, TakeColumns(table, table.surely_has_header ? 1 : 0, {0, 1},
                                              classes && !table.has_header ? 2 : 0));
  file.may_have_header = table.has_header && !table.surely_has_header;
  return file;
}

absl::StatusOr<PairFile> ReadKindFile(const Files& files, const std::string& path) {
  ASSIGN_OR_RETURN(const SideTable table, ReadSideTable(files, path));
  const std::optional<ColumnPair> header = table.rows.empty() ? std::nullopt : KindHeader(table);
  ASSIGN_OR_RETURN(const PairFile all,
                   TakeColumns(table, header ? 1 : 0, header.value_or(ColumnPair(0, 1)),
                               header ? table.rows[0].cells.size() : 2));
  PairFile file = {.name = table.name};
  absl::flat_hash_map<std::string, size_t> places;
  Batch trial;
  for (const PairFile::Pair& pair : all.pairs) {
    const std::string place = absl::StrCat(file.name, ":", pair.line);
    RETURN_IF_ERROR(Located(place, trial.SetKind(NodePattern::kId, pair.first, pair.second)));
    const auto [known, fresh] = places.try_emplace(pair.first, file.pairs.size());
    if (fresh) file.pairs.push_back(pair);
    const PairFile::Pair& first = file.pairs[known->second];
    if (first.second == pair.second) continue;
    return absl::InvalidArgumentError(
        absl::StrCat(place, ": ", Quoted(pair.first), " has the kind ", Quoted(first.second),
                     " on line ", first.line, ", and a node has only one"));
  }
  if (file.pairs.empty()) return absl::InvalidArgumentError(file.name + " names no node");
  return file;
}

absl::Status PairFile::DropHeader(
    absl::FunctionRef<absl::StatusOr<bool>(const std::string&)> is_node) {
  if (pairs.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const bool first, is_node(pairs[0].first));
  ASSIGN_OR_RETURN(const bool second, is_node(pairs[0].second));
  const bool worded =
      IsHeaderWord(pairs[0].first) || (pairs[0].first == "a" && pairs[0].second == "b");
  if (!first && !second && (may_have_header || worded)) pairs.erase(pairs.begin());
  return absl::OkStatus();
}

absl::Status PairFile::Locate(const absl::Status& status) const {
  const std::optional<std::string> node = UnknownNodeOf(status);
  for (const Pair& pair : pairs) {
    if (node == pair.first || node == pair.second)
      return Located(absl::StrCat(name, ":", pair.line), status);
  }
  return status;
}

}  // namespace roledb

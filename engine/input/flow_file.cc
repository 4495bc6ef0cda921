#include "engine/input/flow_file.h"

#include <algorithm>
#include <array>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "engine/base/text.h"
#include "engine/input/formats/columns.h"
#include "engine/input/side_table.h"

namespace roledb {
namespace {

// The words of firewalls. Such a row must not be taken for its opposite.
bool IsDenial(absl::string_view cell) {
  return std::ranges::any_of(std::array{"deny", "denied", "block", "drop", "reject", "forbid"},
                             [&](const char* word) { return absl::EqualsIgnoreCase(cell, word); });
}

}  // namespace

absl::StatusOr<std::vector<PlacedFlowRule>> ReadFlowFile(const Files& files,
                                                         const std::string& path) {
  ASSIGN_OR_RETURN(const SideTable table, ReadSideTable(files, path));
  std::array<size_t, 3> columns = {0, 1, 2};
  bool has_header = false;
  std::vector<PlacedFlowRule> rules;
  for (const SideTable::Row& row : table.rows) {
    if (absl::StartsWith(row.cells.empty() ? "#" : row.cells[0], "#")) continue;
    const std::string place = absl::StrCat(table.name, ":", row.line);
    // Files that were joined have a header in the middle. There, "source" may be a role's name.
    const bool first = rules.empty() && !has_header;
    const std::array<size_t, 3> named = {
        FindColumn(row.cells, first ? "source_role|source" : "source_role"),
        FindColumn(row.cells, first ? "target_role|target" : "target_role"),
        FindColumn(row.cells, "kind")};
    if (named[0] != kNoColumn && named[1] != kNoColumn) {
      columns = named;
      has_header = true;
      continue;
    }
    for (size_t column = 0; column < row.cells.size() && !absl::StartsWith(row.cells[column], "#");
         ++column) {
      if (std::ranges::find(columns, column) != columns.end() || !IsDenial(row.cells[column]))
        continue;
      return absl::InvalidArgumentError(
          absl::StrCat(place, ": the row says ", Quoted(row.cells[column]),
                       ", but every row allows its flow (to forbid one, leave it out)"));
    }
    const auto cell = [&](size_t column) {
      return column < row.cells.size() ? row.cells[column] : "";
    };
    v1::FlowRule rule;
    rule.set_source_role(cell(columns[0]));
    rule.set_target_role(cell(columns[1]));
    rule.set_kind(cell(columns[2]));
    if (rule.source_role().empty() || rule.target_role().empty() ||
        (table.surely_has_header && &row == table.rows.data())) {
      return absl::InvalidArgumentError(
          absl::StrCat(place, ": expected a table of source_role, target_role and kind, found ",
                       Quoted(absl::StrJoin(row.cells, ", "))));
    }
    rules.push_back({std::move(rule), place});
  }
  return rules;
}

}  // namespace roledb

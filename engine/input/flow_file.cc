#include "engine/input/flow_file.h"

#include <array>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "engine/base/text.h"
#include "engine/input/formats/columns.h"
#include "engine/input/side_table.h"

namespace roledb {

absl::StatusOr<std::vector<PlacedFlowRule>> ReadFlowFile(const Files& files,
                                                         const std::string& path) {
  ASSIGN_OR_RETURN(const SideTable table, ReadSideTable(files, path));
  std::array<size_t, 3> columns = {0, 1, 2};
  std::vector<PlacedFlowRule> rules;
  for (const SideTable::Row& row : table.rows) {
    if (absl::StartsWith(row.cells.empty() ? "#" : row.cells[0], "#")) continue;
    const std::string place = absl::StrCat(table.name, ":", row.line);
    // Files that were joined have a header in the middle.
    const std::array<size_t, 3> named = {FindColumn(row.cells, "source_role|source"),
                                         FindColumn(row.cells, "target_role|target"),
                                         FindColumn(row.cells, "kind")};
    if (named[0] != kNoColumn && named[1] != kNoColumn) {
      columns = named;
      continue;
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
          absl::StrCat(place, ": expected source_role, target_role and kind, found ",
                       Quoted(absl::StrJoin(row.cells, ", "))));
    }
    rules.push_back({std::move(rule), place});
  }
  return rules;
}

}  // namespace roledb

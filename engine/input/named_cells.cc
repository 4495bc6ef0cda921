#include "engine/input/named_cells.h"

#include <atomic>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "engine/input/formats/columns.h"

namespace roledb {

int64_t NewCellLayout() {
  static std::atomic<int64_t> last = 0;
  return ++last;
}

size_t CellFinder::ColumnAmong(std::span<const std::string> names) const {
  const size_t column = FindColumn(names, wanted_);
  if (size_t number = 0; column == kNoColumn && absl::SimpleAtoi(wanted_, &number) && number > 0)
    return number - 1;
  return column;
}

std::optional<absl::string_view> CellFinder::In(const NamedCells& record) {
  if (record.layout == 0 || record.layout != layout_) {
    layout_ = record.layout;
    // Where keys vary, their order means nothing.
    column_ = layout_ == 0 ? FindColumn(record.names, wanted_) : ColumnAmong(record.names);
  }
  if (column_ >= record.cells.size()) return std::nullopt;
  return record.cells[column_];
}

FirstValueFinder::FirstValueFinder(absl::string_view list) {
  for (const absl::string_view name : absl::StrSplit(list, '|'))
    finders_.emplace_back(std::string(name));
}

std::optional<absl::string_view> FirstValueFinder::In(const NamedCells& record) {
  std::optional<absl::string_view> first;
  for (CellFinder& finder : finders_) {
    const std::optional<absl::string_view> cell = finder.In(record);
    if (cell && !cell->empty() && *cell != "-") return cell;
    if (!first) first = cell;
  }
  return first;
}

}  // namespace roledb

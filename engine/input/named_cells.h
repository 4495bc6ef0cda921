// A record of any format as named texts, for what looks beyond the columns of its edge.

#ifndef ROLEDB_ENGINE_INPUT_NAMED_CELLS_H_
#define ROLEDB_ENGINE_INPUT_NAMED_CELLS_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace roledb {

struct NamedCells {
  // Empty for a table without a header. A short row has fewer cells than names.
  std::span<const std::string> names;
  std::span<const absl::string_view> cells;
  // Records with the same layout have the same names. 0 if each record has its own, as in JSON.
  int64_t layout = 0;
};

// A layout that no record has had yet.
int64_t NewCellLayout();

// Finds one column in record after record, as FindColumn does, or else by its number from 1.
class CellFinder {
 public:
  explicit CellFinder(std::string wanted) : wanted_(std::move(wanted)) {}

  const std::string& wanted() const { return wanted_; }
  // SIZE_MAX if there is no such column.
  size_t ColumnAmong(std::span<const std::string> names) const;
  // Nothing if the record lacks it.
  std::optional<absl::string_view> In(const NamedCells& record);
  absl::string_view TextIn(const NamedCells& record) { return In(record).value_or(""); }

 private:
  std::string wanted_;
  int64_t layout_ = 0;
  size_t column_ = 0;
};

// Of the columns in a list such as "a|b", finds the first that has a value in the record. A table
// has all of its columns in every row, so the first that is there may be empty, or a dash.
class FirstValueFinder {
 public:
  explicit FirstValueFinder(absl::string_view list);

  // If none has a value, the first that is there. Nothing if the record lacks them all.
  std::optional<absl::string_view> In(const NamedCells& record);
  absl::string_view TextIn(const NamedCells& record) { return In(record).value_or(""); }

 private:
  std::vector<CellFinder> finders_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_NAMED_CELLS_H_

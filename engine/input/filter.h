// A condition on the cells of a record, in the style of SQL. docs/logs.md has its grammar.

#ifndef ROLEDB_ENGINE_INPUT_FILTER_H_
#define ROLEDB_ENGINE_INPUT_FILTER_H_

#include <memory>
#include <set>
#include <vector>

#include "engine/base/status.h"
#include "engine/input/named_cells.h"

namespace roledb {

class RecordFilter {
 public:
  // INVALID_ARGUMENT, with the place, for a text that is no condition.
  static absl::StatusOr<std::unique_ptr<RecordFilter>> Parse(absl::string_view text);
  RecordFilter();
  ~RecordFilter();

  // A cell that the record lacks counts as empty.
  bool Keeps(const NamedCells& record);
  // For a table: INVALID_ARGUMENT if the condition has a column that is not among `names`.
  absl::Status CheckColumns(std::span<const std::string> names) const;
  // The same for all the records so far, since each record of JSON has its own keys.
  // Unless it is `strict`, a key that is tested for null may be absent from all of them.
  absl::Status CheckColumnsSeen(bool strict) const;
  bool has_seen_record() const { return has_seen_record_; }
  // The first cell, such as 1,500, that was compared with a number and only starts like one.
  const std::string& first_odd_number() const { return first_odd_number_; }

 private:
  struct Condition;
  class Parser;
  struct Column {
    CellFinder finder;
    bool seen = false;
    bool is_tested_for_null = false;
    absl::string_view cell;  // In the current record.
  };

  bool Meets(const Condition& condition);

  std::unique_ptr<Condition> root_;
  std::vector<Column> columns_;
  bool has_seen_record_ = false;
  std::string first_odd_number_;
  std::set<std::string> keys_seen_;  // Only while some column has not been seen.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FILTER_H_

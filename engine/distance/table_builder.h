// Carries out a TablePlan, level by level: each missing row from the whole table below it.
#ifndef ROLEDB_ENGINE_DISTANCE_TABLE_BUILDER_H_
#define ROLEDB_ENGINE_DISTANCE_TABLE_BUILDER_H_

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "engine/distance/grid.h"
#include "engine/distance/stored_cells.h"
#include "engine/distance/table_plan.h"

namespace roledb {

// Sets `row` to the overlaps of a missing slot with all earlier slots, 0 for labels that are gone.
// `below` is the grid of the level below, unless the level has a closed form.
void ComputeRow(const LevelPlan& plan, const Grid* below, size_t slot, std::vector<Mass>& row,
                Work& work);

class TableBuilder {
 public:
  // Calls `visit` for the stored rows of `level`, from slot `first` on.
  using RowReader =
      std::function<absl::Status(int level, size_t first, StoredCells::RowVisitor visit)>;
  // Receives runs of packed rows in order, one call at a time, while later rows are computed.
  using RowWriter =
      std::function<absl::Status(int level, size_t first_slot, std::span<const std::string> rows)>;

  // Sees each grid that is wanted in memory, once it is complete.
  using GridVisitor = std::function<absl::Status(int level, const Grid& grid)>;

  // `write` may be empty. Small grids are kept for the next call, where they spare the reader.
  absl::Status Run(const TablePlan& plan, const RowReader& read, const RowWriter& write, Work& work,
                   const GridVisitor& visit = {});

  // After Run, the grid of the last level that was wanted in memory.
  Grid Take(int level) { return std::exchange(tables_[level], Table()).grid; }

 private:
  struct Table {
    std::vector<int64_t> keys;  // Of the slots that the grid holds.
    Grid grid;
  };

  absl::Status RunLevel(const LevelPlan& plan, int level, const RowReader& read,
                        const RowWriter& write, Work& work);
  absl::Status ComputeMissing(const LevelPlan& plan, int level, const RowWriter& write, Work& work);

  std::vector<Table> tables_;
  double seconds_done_ = 0;
  double seconds_planned_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_TABLE_BUILDER_H_

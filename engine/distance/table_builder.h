// Carries out a TablePlan.
//
// Problem: give each missing label of each level its row: its overlaps with all earlier slots.
// Invariant: a level is computed only once the matrix below it is complete, and rows are written in
// order of slot, so whatever has been stored is a whole table of fewer labels.
// Cost: one pair for each new cell, and memory for the matrices of two levels.
#ifndef ROLEDB_ENGINE_DISTANCE_TABLE_BUILDER_H_
#define ROLEDB_ENGINE_DISTANCE_TABLE_BUILDER_H_

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "engine/distance/solvers/overlap_matrix.h"
#include "engine/distance/stored_cells.h"
#include "engine/distance/table_plan.h"

namespace roledb {

// Sets `row` to the overlaps of a missing slot with all earlier slots, 0 for labels that are gone.
// `below` is the matrix of the level below, unless the level has a closed form.
void ComputeRow(const LevelPlan& plan, const OverlapMatrix* below, size_t slot,
                std::vector<Mass>& row, Work& work);

class TableBuilder {
 public:
  // Calls `visit` for the stored rows of `level`, from slot `first` on.
  using RowReader =
      std::function<absl::Status(int level, size_t first, StoredCells::RowVisitor visit)>;
  struct RowWriter {
    // Gives a row its stored form. It is called from several threads.
    std::string (*pack)(std::span<const Mass> row) = nullptr;
    // Receives runs of packed rows in order, one call at a time, while later rows are computed.
    std::function<absl::Status(int level, size_t first_slot, std::span<const std::string> rows)>
        store;
  };

  // Sees each matrix that is wanted in memory, once it is complete.
  using MatrixVisitor = std::function<absl::Status(int level, const OverlapMatrix& matrix)>;

  // `write` may be empty. Small matrices are kept for the next call, where they spare the reader.
  absl::Status Run(const TablePlan& plan, const RowReader& read, const RowWriter& write, Work& work,
                   const MatrixVisitor& visit = {});

  // For a plan that was made from `source`: only fills the matrices, and stores nothing.
  absl::Status RunInMemory(const TablePlan& plan, LabelSource source, Work& work,
                           const MatrixVisitor& visit = {});

  // After Run, the matrix of the last level that was wanted in memory.
  OverlapMatrix Take(int level) { return std::exchange(tables_[level], Table()).matrix; }

 private:
  struct Table {
    std::vector<int64_t> keys;  // Of the slots that the matrix holds.
    OverlapMatrix matrix;
  };

  absl::Status RunLevel(const LevelPlan& plan, int level, const RowReader& read,
                        const RowWriter& write, Work& work);
  absl::Status ComputeMissing(const LevelPlan& plan, int level, const RowWriter& write, Work& work);

  std::vector<Table> tables_;
  OverlapMatrix spare_;  // Of a level that is no longer needed, for its memory.
  double seconds_done_ = 0;
  double seconds_planned_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_TABLE_BUILDER_H_

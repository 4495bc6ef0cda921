#include "engine/distance/table_builder.h"

#include <algorithm>

#include "engine/distance/kernel.h"
#include "storage/packed_row.h"

namespace roledb {
namespace {

// A step is what is written at once, and what a cancelled refresh loses at most twice over.
constexpr size_t kCellsPerStep = 2 << 20;
constexpr double kSecondsPerStep = 0.25;
constexpr double kBytesKept = 256 << 20;

// Where the step that starts at `first` ends.
size_t StepEnd(const LevelPlan& plan, size_t first, int threads) {
  const double per_cell = plan.seconds / static_cast<double>(std::max<int64_t>(plan.pairs, 1));
  const double limit = std::min<double>(kCellsPerStep, kSecondsPerStep * threads / per_cell);
  size_t end = first;
  for (double cells = 0; end < plan.keys.size(); cells += static_cast<double>(end++)) {
    if (cells >= limit && end - first >= 8 * static_cast<size_t>(threads)) break;
  }
  return end;
}

}  // namespace

void ComputeRow(const LevelPlan& plan, const Grid* below, size_t slot, std::vector<Mass>& row,
                Work& work) {
  row.resize(slot);
  const size_t index = slot - plan.stored;
  const Below lower = {plan.closed_form ? nullptr : below, {}};
  const std::span<Mass> cells = row;
  ComputeOverlaps(lower, plan.missing_bags, index, plan.live_bags, 0, cells.first(plan.live.size()),
                  work);
  // Spread them to their slots, from the back so that none is overwritten.
  size_t unfilled = plan.stored;
  for (size_t i = plan.live.size(); unfilled > i;) {
    --unfilled;
    row[unfilled] = i > 0 && plan.live[i - 1] == unfilled ? row[--i] : 0;
  }
  ComputeOverlaps(lower, plan.missing_bags, index, plan.missing_bags, 0, cells.subspan(plan.stored),
                  work);
  work.CountPairs(static_cast<int64_t>(plan.live.size() + index));
}

absl::Status TableBuilder::Run(const TablePlan& plan, const RowReader& read, const RowWriter& write,
                               Work& work, const GridVisitor& visit) {
  const std::vector<LevelPlan>& levels = plan.levels();
  tables_.resize(levels.size());
  double bytes = 0;
  for (size_t level = 0; level < levels.size(); ++level) {
    const Grid& held = tables_[level].grid;
    bytes +=
        std::max(levels[level].GridBytes(), Grid::Bytes(held.rows(), held.rows(), held.wide()));
  }
  const bool keep = bytes <= std::min(kBytesKept, work.memory() / 2);
  if (!keep) tables_ = std::vector<Table>(levels.size());
  seconds_done_ = 0;
  seconds_planned_ = plan.Estimate(1).seconds;
  for (int level = 0; level < std::ssize(levels); ++level) {
    if (absl::Status status = RunLevel(levels[level], level, read, write, work); !status.ok()) {
      tables_.clear();
      return status;
    }
    if (visit && levels[level].wanted_in_memory) RETURN_IF_ERROR(visit(level, tables_[level].grid));
    if (!keep && level > 0 && (write || levels[level].wanted_in_memory))
      tables_[level - 1] = Table();
  }
  return absl::OkStatus();
}

absl::Status TableBuilder::RunLevel(const LevelPlan& plan, int level, const RowReader& read,
                                    const RowWriter& write, Work& work) {
  if (!plan.wanted_in_memory) return ComputeMissing(plan, level, write, work);
  // Taken out while it is incomplete, in case an allocation throws.
  std::vector<int64_t> held = std::exchange(tables_[level].keys, {});
  Grid& grid = tables_[level].grid;
  if (held.empty() || grid.wide() != plan.wide || held.size() > plan.stored ||
      !std::equal(held.begin(), held.end(), plan.keys.begin())) {
    held.clear();
    grid = Grid(plan.wide);
  }
  grid.Grow(plan.keys.size() + 1, plan.keys.size() + 1);
  if (held.size() < plan.stored) {
    RETURN_IF_ERROR(read(level, held.size(), [&](size_t slot, std::span<const Mass> overlaps) {
      if (slot < plan.stored) grid.Set(slot + 1, 1, overlaps);
    }));
  }
  RETURN_IF_ERROR(ComputeMissing(plan, level, write, work));
  for (size_t slot = held.size(); slot < plan.keys.size(); ++slot) {
    grid.Set(slot + 1, slot + 1, {&plan.masses[slot], 1});
  }
  RETURN_IF_ERROR(grid.Mirror(held.size() + 1, work));
  tables_[level].keys = plan.keys;
  return absl::OkStatus();
}

absl::Status TableBuilder::ComputeMissing(const LevelPlan& plan, int level, const RowWriter& write,
                                          Work& work) {
  const bool writing = write && level > 0;
  if (!writing && !plan.wanted_in_memory) return absl::OkStatus();
  const Grid* below = level > 0 ? &tables_[level - 1].grid : nullptr;
  std::vector<std::string> finished;
  for (size_t first = plan.stored; first < plan.keys.size() || !finished.empty();) {
    const size_t end = StepEnd(plan, first, work.threads());
    std::vector<std::string> packed(writing ? end - first : 0);
    // Task 0 writes the step before, so that the other cores go on while it waits for the disk.
    RETURN_IF_ERROR(work.TryParallelFor(end - first + 1, [&](size_t task) {
      if (task == 0) {
        return finished.empty() ? absl::OkStatus()
                                : write(level, first - finished.size(), finished);
      }
      const size_t slot = first + task - 1;
      thread_local std::vector<Mass> row;
      ComputeRow(plan, below, slot, row, work);
      if (plan.wanted_in_memory) tables_[level].grid.Set(slot + 1, 1, row);
      if (writing) packed[task - 1] = storage::PackRow(row);
      return absl::OkStatus();
    }));
    seconds_done_ +=
        plan.seconds * static_cast<double>(end - first) / static_cast<double>(plan.missing());
    work.Report(absl::StrCat("level ", level), seconds_done_, seconds_planned_);
    finished = std::move(packed);
    first = end;
  }
  return absl::OkStatus();
}

}  // namespace roledb

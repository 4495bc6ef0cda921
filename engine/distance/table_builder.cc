#include "engine/distance/table_builder.h"

#include <algorithm>

#include "engine/distance/solvers/kernel.h"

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

// For progress: the work before each missing row, and then all of it. A solver's time grows with
// the product of the degrees, so the short rows of hubs, which come first, are a large share.
std::vector<double> WorkBeforeRows(const LevelPlan& plan) {
  std::vector<double> before = {0};
  auto columns = static_cast<double>(plan.live.size());
  for (size_t row = 0; row < plan.missing(); ++row) {
    double weight = 1;
    for (const ChannelMultisets::Place place : plan.missing_children.PlacesOf(row))
      weight += plan.closed_form ? 0 : static_cast<double>(plan.missing_children.At(place).size);
    columns += weight;
    before.push_back(before.back() + weight * columns);
  }
  return before;
}

// Whether no overlap in a slot's row is larger than the smaller of the two masses.
bool WithinMasses(const LevelPlan& plan, std::span<const Mass> row) {
  const Mass own = plan.masses[row.size()];
  return std::equal(row.begin(), row.end(), plan.masses.begin(), [&](Mass overlap, Mass other) {
    return overlap >= 0 && overlap <= std::min(own, other);
  });
}

}  // namespace

void ComputeRow(const LevelPlan& plan, const OverlapMatrix* below, size_t slot,
                std::vector<Mass>& row, Work& work) {
  row.resize(slot);
  const size_t index = slot - plan.stored;
  const Below lower = {plan.closed_form ? nullptr : below, {}};
  const std::span<Mass> cells = row;
  ComputeOverlaps(lower, plan.missing_children, index, plan.live_children, 0,
                  cells.first(plan.live.size()), work);
  // Spread them to their slots, from the back so that none is overwritten.
  size_t unfilled = plan.stored;
  for (size_t i = plan.live.size(); unfilled > i;) {
    --unfilled;
    row[unfilled] = i > 0 && plan.live[i - 1] == unfilled ? row[--i] : 0;
  }
  ComputeOverlaps(lower, plan.missing_children, index, plan.missing_children, 0,
                  cells.subspan(plan.stored), work);
  work.CountPairs(static_cast<int64_t>(plan.live.size() + index));
}

absl::Status TableBuilder::Run(const TablePlan& plan, const RowReader& read, const RowWriter& write,
                               Work& work, const MatrixVisitor& visit) {
  const std::vector<LevelPlan>& levels = plan.levels();
  tables_.resize(levels.size());
  double bytes = 0;
  for (size_t level = 0; level < levels.size(); ++level) {
    const OverlapMatrix& held = tables_[level].matrix;
    bytes += std::max(levels[level].MatrixBytes(),
                      OverlapMatrix::Bytes(held.rows(), held.rows(), held.wide()));
  }
  const bool keep = bytes <= std::min(kBytesKept, work.memory() / 2);
  if (!keep) tables_ = std::vector<Table>(levels.size());
  seconds_done_ = 0;
  seconds_planned_ = plan.Estimate(1).seconds;
  for (int level = 0; level < std::ssize(levels); ++level) {
    if (absl::Status status = RunLevel(levels[level], level, read, write, work); !status.ok()) {
      tables_.clear();
      spare_ = OverlapMatrix();
      return status;
    }
    if (visit && levels[level].wanted_in_memory)
      RETURN_IF_ERROR(visit(level, tables_[level].matrix));
    if (!keep && level > 0 && (write.store || levels[level].wanted_in_memory))
      spare_ = std::exchange(tables_[level - 1], Table()).matrix;
  }
  spare_ = OverlapMatrix();
  return absl::OkStatus();
}

absl::Status TableBuilder::RunInMemory(const TablePlan& plan, LabelSource source, Work& work,
                                       const MatrixVisitor& visit) {
  const auto read = [&](int level, size_t first, StoredCells::RowVisitor visit_row) {
    return source.cells->ScanRows(level, first, visit_row);
  };
  return Run(plan, read, {}, work, visit);
}

absl::Status TableBuilder::RunLevel(const LevelPlan& plan, int level, const RowReader& read,
                                    const RowWriter& write, Work& work) {
  OverlapMatrix spare = std::exchange(spare_, OverlapMatrix());
  // The plan counts the memory of two levels, so only a level that is no smaller takes it over.
  if (!plan.wanted_in_memory || spare.rows() > plan.keys.size() + 1) spare = OverlapMatrix();
  if (!plan.wanted_in_memory) return ComputeMissing(plan, level, write, work);
  // Taken out while it is incomplete, in case an allocation throws.
  std::vector<int64_t> held = std::exchange(tables_[level].keys, {});
  OverlapMatrix& matrix = tables_[level].matrix;
  if (held.empty() || matrix.wide() != plan.wide || held.size() > plan.stored ||
      !std::equal(held.begin(), held.end(), plan.keys.begin())) {
    held.clear();
    matrix = std::move(spare);
    matrix.Recycle(plan.keys.size() + 1, plan.keys.size() + 1, plan.wide);
  }
  matrix.Grow(plan.keys.size() + 1, plan.keys.size() + 1);
  if (held.size() < plan.stored) {
    RETURN_IF_ERROR(read(level, held.size(), [&](size_t slot, std::span<const Mass> overlaps) {
      if (slot < plan.stored) matrix.Set(slot + 1, 1, overlaps);
    }));
  }
  RETURN_IF_ERROR(ComputeMissing(plan, level, write, work));
  for (size_t slot = held.size(); slot < plan.keys.size(); ++slot) {
    matrix.Set(slot + 1, slot + 1, {&plan.masses[slot], 1});
  }
  RETURN_IF_ERROR(matrix.Mirror(held.size() + 1, work));
  tables_[level].keys = plan.keys;
  return absl::OkStatus();
}

absl::Status TableBuilder::ComputeMissing(const LevelPlan& plan, int level, const RowWriter& write,
                                          Work& work) {
  const bool writing = write.store && level > 0;
  if (!writing && !plan.wanted_in_memory) return absl::OkStatus();
  const OverlapMatrix* below = level > 0 ? &tables_[level - 1].matrix : nullptr;
  const std::vector<double> before = WorkBeforeRows(plan);
  std::vector<std::string> finished;
  for (size_t first = plan.stored; first < plan.keys.size() || !finished.empty();) {
    const size_t end = StepEnd(plan, first, work.threads());
    std::vector<std::string> packed(writing ? end - first : 0);
    // Task 0 writes the step before, so that the other cores go on while it waits for the disk.
    RETURN_IF_ERROR(work.TryParallelFor(end - first + 1, [&](size_t task) {
      if (task == 0) {
        return finished.empty() ? absl::OkStatus()
                                : write.store(level, first - finished.size(), finished);
      }
      const size_t slot = first + task - 1;
      thread_local std::vector<Mass> row;
      ComputeRow(plan, below, slot, row, work);
      ROLEDB_ASSERT(WithinMasses(plan, row));
      if (plan.wanted_in_memory) tables_[level].matrix.Set(slot + 1, 1, row);
      if (writing) packed[task - 1] = write.pack(row);
      return absl::OkStatus();
    }));
    seconds_done_ +=
        plan.seconds * (before[end - plan.stored] - before[first - plan.stored]) / before.back();
    work.Report(absl::StrCat("level ", level), seconds_done_, seconds_planned_);
    finished = std::move(packed);
    first = end;
  }
  return absl::OkStatus();
}

}  // namespace roledb

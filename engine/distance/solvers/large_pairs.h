// Matches one multiset with others that are too large to share a vector.
//
// Shared children cancel first: under a metric, some optimal matching pairs them with each other.
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_LARGE_PAIRS_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_LARGE_PAIRS_H_

#include <algorithm>
#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "engine/distance/solvers/kernel.h"

namespace roledb {

class LargePairs {
 public:
  LargePairs(Below below, Multiset row, Panel panel, Work& work)
      : below_(below), row_(row), panel_(panel), work_(work), memory_(ThisThreadsMemory()) {
    if (memory_.run_of.size() < below.matrix->columns())
      memory_.run_of.resize(below.matrix->columns());
    memory_.whole_places.clear();
    uint32_t place = 0;
    for (const Run run : row.runs)
      memory_.whole_places.push_back(std::exchange(place, place + run.count));
    memory_.masses.resize(row.runs.size());
    memory_.counts.resize(row.runs.size());
    Mark(true);
  }
  LargePairs(const LargePairs&) = delete;
  LargePairs& operator=(const LargePairs&) = delete;
  ~LargePairs() { Mark(false); }

  // By the time of Finish, adds their overlap to `sum`, or sets that to kGivenUp.
  void Add(Multiset column, Mass least, Mass& sum) {
    if (count_ == kTasksAtOnce) Finish();
    MatchingTask& task = tasks_[count_] = {row_, column, memory_.whole_places.data(), least - sum};
    sums_[count_] = &sum;
    if (const std::span<const uint32_t> shared = SharedRuns(column); !shared.empty()) {
      const Mass cancelled = Cancel(shared, task, memory_.rests[count_]);
      sum += cancelled;
      task.least -= cancelled;
    }
    ++count_;
  }

  void Finish() {
    MatchMany(*below_.matrix, panel_, std::span(tasks_).first(count_), work_);
    for (size_t i = 0; i < count_; ++i)
      *sums_[i] = tasks_[i].total == kGivenUp ? kGivenUp : *sums_[i] + tasks_[i].total;
    count_ = 0;
  }

 private:
  static constexpr size_t kTasksAtOnce = 64;

  // What is left of a pair.
  struct Rest {
    std::vector<Run> rows;
    std::vector<uint32_t> places;
    std::vector<Run> columns;
  };
  struct Memory {
    std::vector<uint32_t> run_of;  // By column: one more than the row's run with that label, or 0.
    std::vector<uint32_t> whole_places;
    std::vector<Mass> masses;  // By run of the row, if some column has its label.
    std::vector<uint32_t> counts;
    std::vector<uint32_t> shared;
    std::array<Rest, kTasksAtOnce> rests;
  };

  // On the heap, as in a shared library each use of a thread-local object costs a call.
  static Memory& ThisThreadsMemory() {
    thread_local const auto kHeld = std::make_unique<Memory>();
    return *kHeld;
  }

  void Mark(bool on) {
    for (size_t i = 0; i < row_.runs.size(); ++i) {
      const int32_t value = row_.runs[i].value;
      const int32_t twin = below_.twins.empty() ? value : below_.twins[value];
      memory_.run_of[twin] = on ? i + 1 : 0;
      if (on) memory_.masses[i] = below_.matrix->At(value, twin);
    }
    // The twin of a child that no column has.
    memory_.run_of[0] = 0;
  }

  // The places of the column's runs whose labels the row has too. Neither this nor Cancel branches
  // on a label, as that would be mispredicted.
  std::span<const uint32_t> SharedRuns(Multiset column) {
    if (memory_.shared.size() < column.runs.size()) memory_.shared.resize(column.runs.size());
    const uint32_t* const run_of = memory_.run_of.data();
    uint32_t* const shared = memory_.shared.data();
    size_t count = 0;
    for (uint32_t place = 0; place < column.runs.size(); ++place) {
      shared[count] = place;
      count += run_of[column.runs[place].value] != 0 ? 1 : 0;
    }
    return {shared, count};
  }

  // Returns the overlap of the shared children.
  Mass Cancel(std::span<const uint32_t> shared, MatchingTask& task, Rest& rest) {
    const size_t runs = row_.runs.size();
    if (rest.rows.size() < runs) {
      rest.rows.resize(runs);
      rest.places.resize(runs);
    }
    rest.columns.assign(task.columns.runs.begin(), task.columns.runs.end());
    uint32_t* const left = memory_.counts.data();
    for (size_t i = 0; i < runs; ++i) left[i] = row_.runs[i].count;
    size_t cancelled = 0;
    Mass total = 0;
    for (const uint32_t place : shared) {
      Run& run = rest.columns[place];
      const uint32_t twin = memory_.run_of[run.value] - 1;
      const uint32_t count = std::min(run.count, left[twin]);
      left[twin] -= count;
      run.count -= count;
      cancelled += count;
      total += memory_.masses[twin] * count;
    }
    size_t kept = shared.front();
    for (const Run run : std::span(rest.columns).subspan(kept)) {
      rest.columns[kept] = run;
      kept += run.count > 0 ? 1 : 0;
    }
    task.columns = {
        {rest.columns.data(), kept}, task.columns.size - cancelled, task.columns.heaviest};
    kept = 0;
    for (size_t i = 0; i < runs; ++i) {
      rest.rows[kept] = {row_.runs[i].value, left[i]};
      rest.places[kept] = memory_.whole_places[i];
      kept += left[i] > 0 ? 1 : 0;
    }
    task.rows = {{rest.rows.data(), kept}, row_.size - cancelled, row_.heaviest};
    task.places = rest.places.data();
    return total;
  }

  Below below_;
  Multiset row_;
  Panel panel_;
  Work& work_;
  Memory& memory_;
  std::array<MatchingTask, kTasksAtOnce> tasks_;
  std::array<Mass*, kTasksAtOnce> sums_ = {};
  size_t count_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_LARGE_PAIRS_H_

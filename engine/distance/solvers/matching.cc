// The choice between the vector solver, the auction and the transportation solver.
//
// Each step of the vector solver waits for the minimum of the step before, and the processor idles
// meanwhile. So several problems are solved at once, a step of each in turn.
#include "engine/distance/solvers/matching.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "engine/distance/solvers/auction.h"
#include "engine/distance/solvers/transport.h"

#include "engine/distance/solvers/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/distance/solvers/matching.cc"
#include "hwy/foreach_target.h"
// Must follow foreach_target.h.
#include "engine/distance/solvers/assignment_inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace roledb::HWY_NAMESPACE {
namespace {

constexpr size_t kSolvedAtOnce = 4;
// Larger problems keep the processor busy by themselves, and several would not fit in its cache.
constexpr size_t kMostCellsSolvedTogether = 1 << 15;

// On the heap, as in a shared library each use of a thread-local object costs a call.
template <typename Solver>
Solver& OfThisThread() {
  thread_local const auto kHeld = std::make_unique<Solver>();
  return *kHeld;
}

template <typename T>
void Assign(const OverlapMatrix& weights, Panel panel, MatchingTask& task, Work& work,
            std::vector<Flow>* flows) {
  auto& solver = OfThisThread<Assignment<T>>();
  weights.wide() ? solver.template Begin<int64_t>(weights, panel, task)
                 : solver.template Begin<int32_t>(weights, panel, task);
  while (solver.Advance(work)) {
  }
  if (flows != nullptr && task.total != kGivenUp && !work.Cancelled()) solver.AppendFlows(*flows);
  solver.ReleaseIfLarge();
}

enum class Route : uint8_t { kNothing, kTransport, kWideLanes, kNarrowLanes };

Route RouteFor(Multiset rows, Multiset columns) {
  if (rows.size == 0 || columns.size == 0) return Route::kNothing;
  const size_t tag_bits =
      std::bit_width(std::max(rows.size, columns.size) | (ChildMultisets::kLanes - 1)) + 1;
  const __uint128_t largest =
      (5 * static_cast<__uint128_t>(std::min(rows.heaviest, columns.heaviest)) + 1) << tag_bits;
  if (largest > std::numeric_limits<int64_t>::max() ||
      rows.size * columns.size / kRepeatsForTransport > rows.runs.size() * columns.runs.size())
    return Route::kTransport;
  return largest > std::numeric_limits<int32_t>::max() ? Route::kWideLanes : Route::kNarrowLanes;
}

// Equal rows outbid each other, so with many repeats it pays only from a larger size on.
bool IsForAuction(Multiset rows, Multiset columns) {
  return std::min(rows.runs.size(), columns.runs.size()) >= kRowsForAuction ||
         std::min(rows.size, columns.size) >= 3 * kRowsForAuction;
}

void SolveAlone(const OverlapMatrix& weights, Panel panel, MatchingTask& task, Work& work,
                std::vector<Flow>* flows) {
  const Route route = RouteFor(task.rows, task.columns);
  std::optional<Mass> total;
  if (route == Route::kNothing) {
    total = 0;
  } else if (route == Route::kTransport) {
    total = SolveTransport(weights, task.rows, task.columns, work, flows);
  } else if (IsForAuction(task.rows, task.columns)) {
    total = SolveByAuction(weights, task.rows, task.columns, work, flows);
  }
  if (total) {
    task.total = *total;
  } else {
    (route == Route::kWideLanes ? Assign<int64_t> : Assign<int32_t>)(weights, panel, task, work,
                                                                     flows);
  }
}

}  // namespace

void MatchOneOnTarget(const OverlapMatrix& weights, MatchingTask& task, Work& work,
                      std::vector<Flow>* flows) {
  SolveAlone(weights, {}, task, work, flows);
}

void MatchManyOnTarget(const OverlapMatrix& weights, Panel panel, std::span<MatchingTask> tasks,
                       Work& work) {
  auto& solvers = OfThisThread<std::array<Assignment<int32_t>, kSolvedAtOnce>>();
  auto next = tasks.begin();
  // False if no task is left.
  const auto begin = [&](Assignment<int32_t>& solver) {
    for (; next != tasks.end(); ++next) {
      if (next->rows.size * next->columns.size <= kMostCellsSolvedTogether &&
          RouteFor(next->rows, next->columns) == Route::kNarrowLanes) {
        weights.wide() ? solver.Begin<int64_t>(weights, panel, *next++)
                       : solver.Begin<int32_t>(weights, panel, *next++);
        return true;
      }
      SolveAlone(weights, panel, *next, work, nullptr);
    }
    return false;
  };
  std::array<Assignment<int32_t>*, kSolvedAtOnce> busy = {};
  size_t count = 0;
  for (; count < kSolvedAtOnce && begin(solvers[count]); ++count) busy[count] = &solvers[count];
  while (count > 0) {
    for (size_t i = 0; i < count; ++i) {
      if (!busy[i]->Advance(work) && !begin(*busy[i])) busy[i] = busy[--count];
    }
  }
}

}  // namespace roledb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace roledb {

Mass MatchMultisets(const OverlapMatrix& weights, Multiset rows, Multiset columns, Work& work,
                    std::vector<Flow>* flows, Mass least) {
  MatchingTask task = {.rows = rows, .columns = columns, .least = least};
  ROLEDB_DISPATCH(MatchOneOnTarget)(weights, task, work, flows);
  return task.total;
}

void MatchMany(const OverlapMatrix& weights, Panel panel, std::span<MatchingTask> tasks,
               Work& work) {
  ROLEDB_DISPATCH(MatchManyOnTarget)(weights, panel, tasks, work);
}

}  // namespace roledb
#endif

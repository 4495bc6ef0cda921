#include "engine/distance/solvers/cycles.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "engine/distance/solvers/row_scan.h"

namespace roledb {
namespace {

class CycleSearch {
 public:
  explicit CycleSearch(Market& market)
      : market_(market),
        parents_(market.owners.size(), kNoParent),
        marks_(market.owners.size()),
        queued_(market.owners.size()) {
    for (int32_t column = 0; column < std::ssize(market_.owners); ++column) {
      // With whole units only, no price creeps up by fractions.
      market_.prices[column] -= market_.prices[column] % market_.unit;
      Enqueue(column);
    }
  }

  bool Run(Work& work) {
    while (!queue_.empty()) {
      const int32_t column = queue_.front();
      queue_.pop_front();
      queued_[column] = false;
      if (market_.owners[column] == market_.spare() && market_.prices[column] <= floor_) continue;
      if (!market_.SpendScan() || work.Cancelled() || !Settle(column)) return false;
    }
    return true;
  }

 private:
  static constexpr int32_t kNoParent = -1;

  void Enqueue(int32_t column) {
    if (!queued_[column]) queue_.push_back(column);
    queued_[column] = true;
  }

  // Makes the owner of `own` content with it, or moves it.
  bool Settle(int32_t own) {
    const int32_t run = market_.owners[own];
    const int32_t* weights = market_.WeightsOf(run);
    const int32_t gain = weights[own] - market_.prices[own];
    // The padding gains no more than this, as no price passes the highest.
    FindBetterColumns(weights, market_.prices, gain, better_);
    ++mark_;
    for (int32_t above = own; above != kNoParent && !better_.empty(); above = parents_[above]) {
      marks_[above] = mark_;
    }
    for (const int32_t column : better_) {
      if (marks_[column] != mark_) continue;
      Rotate(own, column);
      return true;
    }
    for (const int32_t column : better_) {
      if (weights[column] - gain >= Market::kHighestPrice) return false;
      market_.prices[column] = weights[column] - gain;
      parents_[column] = own;
      Enqueue(column);
    }
    if (run == market_.spare()) floor_ = market_.prices[own];
    return true;
  }

  // The owner of `last` takes `first`, which is above it, and each owner in between moves down.
  void Rotate(int32_t last, int32_t first) {
    const int32_t mover = market_.owners[last];
    for (int32_t column = last; column != first; column = parents_[column]) {
      market_.owners[column] = market_.owners[parents_[column]];
      Enqueue(column);
    }
    market_.owners[first] = mover;
    Enqueue(first);
    std::fill(parents_.begin(), parents_.end(), kNoParent);
  }

  Market& market_;
  std::vector<int32_t> parents_;  // The column whose owner last raised this one's price.
  std::vector<int64_t> marks_;
  int64_t mark_ = 0;
  std::vector<bool> queued_;
  std::deque<int32_t> queue_;
  std::vector<int32_t> better_;
  int32_t floor_ = 0;  // No price is lower, so a spare row at this price is content.
};

}  // namespace

bool CancelCycles(Market& market, Work& work) { return CycleSearch(market).Run(work); }

}  // namespace roledb

#include "engine/distance/table_plan.h"

#include <algorithm>
#include <bit>

#include "engine/distance/solvers/overlap_matrix.h"

namespace roledb {

double LevelPlan::MatrixBytes() const {
  const size_t side = keys.size() + 1;
  return wanted_in_memory ? OverlapMatrix::Bytes(side, side + side / 16, wide) : 0;
}

absl::StatusOr<TablePlan> TablePlan::Make(LabelSource source, const Labeling& labeling, int depth,
                                          int first_wanted) {
  TablePlan plan;
  plan.levels_.resize(depth + 1);
  plan.labels_.resize(depth + 1);
  plan.rows_.resize(source.labels.limit());
  bool wanted = false;
  bool wide_above = false;
  for (int level = depth; level >= 0; --level) {
    LevelPlan& entry = plan.levels_[level];
    wanted |= level >= first_wanted;
    // Level 0 is never stored, so it has work only if it is wanted.
    if (level == 0 && !wanted) break;
    RETURN_IF_ERROR(plan.PlanLevel(source, labeling, level));
    const bool wide = std::any_of(entry.masses.begin(), entry.masses.end(), NeedsWide);
    entry.wanted_in_memory = wanted;
    entry.wide = wide || wide_above;
    wanted = entry.missing() > 0 && !entry.closed_form;
    wide_above = wide;
  }
  return plan;
}

absl::Status TablePlan::PlanLevel(LabelSource source, const Labeling& labeling, int level) {
  const LabelStore& store = source.labels;
  LevelPlan& plan = levels_[level];
  std::vector<LabelId>& labels = labels_[level];
  plan.closed_form = HasClosedForm(level, store.scheme());
  if (source.cells != nullptr && level > 0) {
    ASSIGN_OR_RETURN(const std::span<const int64_t> keys, source.cells->Keys(level));
    plan.keys.assign(keys.begin(), keys.end());
  }
  plan.stored = plan.keys.size();
  plan.masses.resize(plan.stored);
  for (uint32_t slot = 0; slot < plan.stored; ++slot) {
    const LabelId id = store.Find(plan.keys[slot]);
    if (id == kNoLabel) continue;
    plan.live.push_back(slot);
    plan.masses[slot] = store[id].mass;
    labels.push_back(id);
    rows_[id] = static_cast<int32_t>(slot + 1);
  }
  std::vector<LabelId> missing = labeling.Distinct(level);
  std::erase_if(missing, [&](LabelId id) { return rows_[id] != 0; });
  // With the largest first, a row's multiset is the smaller one in each of its pairs.
  SortByDegree(store, missing);
  for (const LabelId id : missing) {
    const auto bits = static_cast<double>(std::bit_width(static_cast<uint64_t>(store[id].mass)));
    plan.stored_bytes += static_cast<double>(plan.keys.size()) * (bits + 1) / 8;
    plan.keys.push_back(store[id].key);
    plan.masses.push_back(store[id].mass);
    rows_[id] = static_cast<int32_t>(plan.keys.size());
  }
  plan.pairs = std::ssize(missing) * std::ssize(labels) +
               std::ssize(missing) * (std::ssize(missing) - 1) / 2;
  const SizeProfile fresh(store, missing);
  const SizeProfile old(store, labels);
  plan.seconds = fresh.Seconds(old, plan.closed_form) + fresh.Seconds(fresh, plan.closed_form) / 2;
  if (!plan.closed_form) {
    plan.solver_bytes = std::max(fresh.SolverBytes(old), fresh.SolverBytes(fresh));
  }
  labels.insert(labels.end(), missing.begin(), missing.end());
  return absl::OkStatus();
}

Cost TablePlan::Estimate(int threads) const {
  Cost cost;
  double below = 0;
  for (const LevelPlan& level : levels_) {
    cost.seconds += level.seconds;
    cost.bytes = std::max(cost.bytes, below + level.MatrixBytes() + level.solver_bytes * threads);
    below = level.MatrixBytes();
  }
  return cost;
}

double TablePlan::StoredBytes() const {
  double bytes = 0;
  for (size_t level = 1; level < levels_.size(); ++level) bytes += levels_[level].stored_bytes;
  return bytes;
}

void TablePlan::Prepare(const LabelStore& labels) {
  const auto place = [&](LabelId id) { return rows_[id]; };
  for (int level = 0; level < std::ssize(levels_); ++level) {
    LevelPlan& plan = levels_[level];
    if (plan.missing() == 0) continue;
    const std::span<const LabelId> ids = labels_[level];
    plan.live_children = MakeMultisets(labels, level, ids.first(plan.live.size()), place);
    plan.missing_children = MakeMultisets(labels, level, ids.subspan(plan.live.size()), place);
    plan.live_children.InterleaveInBands();
    plan.missing_children.InterleaveInBands();
  }
}

}  // namespace roledb

#include "engine/distance/groups.h"

#include "absl/algorithm/container.h"
#include "engine/base/sorting.h"
#include "engine/distance/on_demand.h"
#include "engine/distance/rectangle.h"
#include "engine/distance/solvers/kernel.h"

namespace roledb {
namespace {

// The results that are held at once take at most this share of the budget, and this many bytes.
constexpr double kShareForBatch = 0.25;
constexpr double kBytesForBatch = 128e6;
// A row's matchings are shared out in runs of this many, so that a few rows keep all cores busy.
constexpr size_t kGroupsInTask = 4096;

// Ascending.
std::vector<LabelId> LabelsOfGroups(std::span<const NodeGroup> groups) {
  std::vector<LabelId> labels;
  for (const NodeGroup& group : groups) {
    for (const Child child : group.labels) labels.push_back(child.label);
  }
  SortUnique(labels);
  return labels;
}

SizeProfile SizesOfGroups(std::span<const NodeGroup> groups) {
  SizeProfile sizes;
  for (const NodeGroup& group : groups) {
    size_t nodes = 0;
    for (const Child child : group.labels) nodes += child.count;
    sizes.Add(group.labels.size(), nodes);
  }
  return sizes;
}

ChannelMultisets MultisetsOfGroups(const LabelStore& store, std::span<const NodeGroup> groups,
                                   absl::FunctionRef<int32_t(LabelId)> place) {
  ChannelMultisets all;
  for (const NodeGroup& group : groups) {
    all.AddLabel();
    if (!group.labels.empty())
      all.Open(0, store[group.labels[0].label].mass).children.AppendAll(group.labels, place);
  }
  return all;
}

}  // namespace

absl::StatusOr<NodeGroup> NodeGroup::Of(const LabelStore& store, std::vector<LabelId> labels) {
  std::erase(labels, kEmptyLabel);
  absl::c_sort(labels, [&](LabelId a, LabelId b) {
    return ColourOrder(store.ColourOf(a), store.ColourOf(b));
  });
  NodeGroup group;
  for (const LabelId label : labels) {
    if (store[label].mass > kMaxMass - group.mass)
      return PastBitLimit(store[label].level, store[label].level - 1);
    group.mass += store[label].mass;
    if (group.labels.empty() || group.labels.back().label != label) group.labels.push_back({label});
    ++group.labels.back().count;
  }
  return group;
}

std::span<const NodeGroup> GroupDistances::Rows(Range range) const {
  return std::span(rows_).subspan(range.first, range.size());
}

std::span<const NodeGroup> GroupDistances::Columns(Range range) const {
  return std::span(columns_ ? *columns_ : rows_).subspan(range.first, range.size());
}

Cost GroupDistances::CostOfMatchings(Block block, const Work& work) const {
  const SizeProfile rows = SizesOfGroups(Rows(block.rows));
  const SizeProfile columns = SizesOfGroups(Columns(block.columns));
  double share = 1;
  // Of a triangle, the part above the diagonal is left out.
  if (!columns_ && block.columns.end > block.rows.first) {
    const auto side =
        static_cast<double>(block.columns.end - std::max(block.rows.first, block.columns.first));
    share -= side * side / 2 / static_cast<double>(block.rows.size() * block.columns.size());
  }
  const auto solvers = std::min<size_t>(work.threads(), block.rows.size());
  return {std::max(share, 0.0) * rows.Seconds(columns, false),
          rows.SolverBytes(columns) * static_cast<double>(solvers)};
}

// Halves the block until its parts fit. Returns the cost of their labels' overlaps.
absl::StatusOr<Cost> GroupDistances::PlanBlocks(Block block, const Work& work,
                                                std::vector<Block>& blocks) const {
  if (!columns_) block.columns.end = std::min(block.columns.end, block.rows.end);
  if (block.columns.first >= block.columns.end) return Cost();
  const std::vector<LabelId> rows = LabelsOfGroups(Rows(block.rows));
  const std::vector<LabelId> columns = LabelsOfGroups(Columns(block.columns));
  ASSIGN_OR_RETURN(Cost cost, OnDemandOverlaps(source_, level_, rows, wide_).Plan(columns, work));
  const double room = std::min(BytesForPart(level_, work), (1 - kShareForBatch) * work.memory());
  cost.bytes += CostOfMatchings(block, work).bytes;
  if (cost.bytes <= room || block.rows.size() * block.columns.size() == 1) {
    blocks.push_back(block);
    return cost;
  }
  const bool by_rows =
      block.columns.size() == 1 || (block.rows.size() > 1 && rows.size() >= columns.size());
  Block other = block;
  Range& first = by_rows ? block.rows : block.columns;
  (by_rows ? other.rows : other.columns).first = first.end = first.first + first.size() / 2;
  ASSIGN_OR_RETURN(cost, PlanBlocks(block, work, blocks));
  // The whole will be refused, and its other pairs may be very many.
  if (cost.bytes > work.memory()) return cost;
  ASSIGN_OR_RETURN(const Cost rest, PlanBlocks(other, work, blocks));
  return Then(cost, rest);
}

absl::StatusOr<GroupDistances> GroupDistances::Plan(LabelSource source, const Labeling* whole,
                                                    int level, std::vector<NodeGroup> rows,
                                                    std::optional<std::vector<NodeGroup>> columns,
                                                    const Work& work) {
  GroupDistances plan(source, level);
  plan.rows_ = std::move(rows);
  plan.columns_ = std::move(columns);
  plan.wide_ =
      absl::c_any_of(plan.rows_, [](const NodeGroup& group) { return NeedsWide(group.mass); });
  const double bytes_of_row = sizeof(Mass) * static_cast<double>(std::max<size_t>(plan.width(), 1));
  const auto rows_in_batch = static_cast<size_t>(
      std::max(1.0, std::min(kBytesForBatch, kShareForBatch * work.memory()) / bytes_of_row));
  Cost labels;
  Cost matchings;
  for (size_t first = 0; first < plan.rows_.size() && labels.bytes <= work.memory();
       first += rows_in_batch) {
    const Range range = {first, std::min(plan.rows_.size(), first + rows_in_batch)};
    Batch& batch = plan.batches_.emplace_back(Batch{range, {}});
    const Block all = {range, {0, plan.columns_ ? plan.width() : range.end}};
    ASSIGN_OR_RETURN(const Cost cost, plan.PlanBlocks(all, work, batch.blocks));
    labels = Then(labels, cost);
    matchings = Then(matchings, plan.CostOfMatchings(all, work));
  }
  const double held =
      bytes_of_row * static_cast<double>(std::min(rows_in_batch, plan.rows_.size()));
  // A table's cells are only as wide as a single node needs.
  if (whole != nullptr && !plan.wide_ && labels.bytes <= work.memory()) {
    ASSIGN_OR_RETURN(Cost table, WholeTable::Estimate(source, *whole, level, work));
    table.bytes += matchings.bytes;
    if (table.seconds < labels.seconds && table.bytes + held <= work.memory()) {
      plan.table_of_ = whole;
      labels = table;
    }
  }
  plan.seconds_of_matchings_ = matchings.seconds;
  plan.cost_ = {labels.seconds + matchings.seconds, labels.bytes + held};
  return plan;
}

absl::Status GroupDistances::Match(Block block, Weights weights, size_t first_row,
                                   std::span<Mass> overlaps, Work& work) const {
  const ChannelMultisets rows = MultisetsOfGroups(source_.labels, Rows(block.rows), weights.row_of);
  ChannelMultisets columns =
      MultisetsOfGroups(source_.labels, Columns(block.columns), weights.column_of);
  columns.InterleaveInBands(false);
  const size_t tasks_in_row = (block.columns.size() + kGroupsInTask - 1) / kGroupsInTask;
  const size_t tasks = block.rows.size() * tasks_in_row;
  const double seconds = CostOfMatchings(block, work).seconds;
  return work.ParallelFor(tasks, [&](size_t task) {
    const size_t row = block.rows.first + task / tasks_in_row;
    const size_t first = block.columns.first + task % tasks_in_row * kGroupsInTask;
    const size_t end =
        std::min({block.columns.end, first + kGroupsInTask, columns_ ? width() : row + 1});
    if (first < end) {
      ComputeOverlaps({&weights.matrix, weights.twins}, rows, row - block.rows.first, columns,
                      first - block.columns.first,
                      overlaps.subspan((row - first_row) * width() + first, end - first), work);
    }
    work.Advance(seconds / static_cast<double>(tasks));
  });
}

absl::Status GroupDistances::RunBlock(Block block, size_t first_row, std::span<Mass> overlaps,
                                      Work& work) const {
  const std::vector<LabelId> rows = LabelsOfGroups(Rows(block.rows));
  const std::vector<LabelId> columns = LabelsOfGroups(Columns(block.columns));
  OnDemandOverlaps on_demand(source_, level_, rows, wide_);
  RETURN_IF_ERROR(on_demand.Plan(columns, work).status());
  RETURN_IF_ERROR(on_demand.Fill(work));
  std::vector<int32_t> twins = {0};
  for (const LabelId label : rows)
    twins.push_back(absl::c_binary_search(columns, label) ? on_demand.ColumnOf(label) : 0);
  const auto row_of = [&](LabelId label) { return on_demand.RowOf(label); };
  const auto column_of = [&](LabelId label) { return on_demand.ColumnOf(label); };
  return Match(block, {on_demand.matrix(), row_of, column_of, twins}, first_row, overlaps, work);
}

absl::Status GroupDistances::Run(Job job, Work& work, Visit visit) const {
  std::optional<WholeTable> table;
  // The table announces itself.
  if (table_of_ != nullptr) {
    ASSIGN_OR_RETURN(table, WholeTable::Build(source_, *table_of_, level_, work));
  }
  work.Announce(std::move(job), {table ? seconds_of_matchings_ : cost_.seconds, cost_.bytes});
  std::vector<Mass> overlaps;
  std::vector<Gap> gaps;
  for (const Batch& batch : batches_) {
    overlaps.resize(batch.rows.size() * width());
    if (table) {
      const auto place = [&](LabelId label) { return table->RowOf(label); };
      const Block all = {batch.rows, {0, columns_ ? width() : batch.rows.end}};
      RETURN_IF_ERROR(
          Match(all, {table->matrix(), place, place, {}}, batch.rows.first, overlaps, work));
    } else {
      for (const Block block : batch.blocks)
        RETURN_IF_ERROR(RunBlock(block, batch.rows.first, overlaps, work));
    }
    for (size_t row = batch.rows.first; row < batch.rows.end; ++row) {
      RETURN_IF_ERROR(work.Check());
      const Mass* overlap = overlaps.data() + (row - batch.rows.first) * width();
      gaps.clear();
      for (const NodeGroup& column : Columns({0, columns_ ? width() : row + 1}))
        gaps.emplace_back(rows_[row].mass, column.mass, *overlap++);
      RETURN_IF_ERROR(visit(row, gaps));
    }
  }
  return absl::OkStatus();
}

}  // namespace roledb

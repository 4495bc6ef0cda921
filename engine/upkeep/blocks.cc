#include "engine/upkeep/blocks.h"

#include <numeric>
#include <set>

#include "engine/query/limits.h"
#include "roledb/stored/tasks.pb.h"
#include "storage/checksum.h"
#include "storage/packed_row.h"

namespace roledb {
namespace {

constexpr size_t kCellsPerInput = 256 << 10;
constexpr double kCellsPerTask = 16 << 20;

absl::Status NotATask() {
  return absl::InvalidArgumentError(
      "these bytes are not from PlanBlocks of this version of roledb");
}

// Protobuf counts bytes in an int. Some room is left for the reply around a piece.
constexpr size_t kLargestPiece = INT32_MAX - 1024;

bool ParsePiece(std::string_view bytes, google::protobuf::Message& piece) {
  return bytes.size() <= kLargestPiece &&
         piece.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()));
}

// The rows of the grid below that missing labels `first` to `end` read.
std::set<int32_t> RowsRead(const SideBags& bags, size_t first, size_t end) {
  std::set<int32_t> rows;
  for (const Bags& side : bags) {
    for (size_t i = first; i < end; ++i) {
      for (const Run run : side[i].runs) rows.insert(run.value);
    }
  }
  return rows;
}

absl::StatusOr<std::string> PackTaskLabels(const LevelPlan& plan, const Grid& below) {
  stored::TaskLabels labels;
  for (size_t side = 0; side < plan.missing_bags.size(); ++side) {
    stored::TaskLabels::Side& out = *labels.add_sides();
    for (const Bags* bags : {&plan.live_bags[side], &plan.missing_bags[side]}) {
      for (size_t i = 0; i < bags->size(); ++i) {
        out.add_heaviest((*bags)[i].heaviest);
        out.add_runs((*bags)[i].runs.size());
        for (const Run run : (*bags)[i].runs) {
          out.add_values(run.value);
          out.add_counts(run.count);
        }
      }
    }
  }
  labels.mutable_live()->Add(plan.live.begin(), plan.live.end());
  labels.set_stored(plan.stored);
  labels.set_grid_size(below.rows());
  labels.set_wide(below.wide());
  if (labels.ByteSizeLong() > kLargestPiece)
    return absl::ResourceExhaustedError("the level's labels pass 2 GB, the limit for tasks");
  return labels.SerializeAsString();
}

absl::StatusOr<LevelPlan> UnpackTaskLabels(const stored::TaskLabels& labels) {
  LevelPlan plan = {.stored = labels.stored(),
                    .live = {labels.live().begin(), labels.live().end()},
                    .closed_form = labels.grid_size() == 0};
  for (const stored::TaskLabels::Side& side : labels.sides()) {
    if (side.runs_size() != side.heaviest_size() || side.values_size() != side.counts_size() ||
        side.runs_size() < labels.live_size())
      return NotATask();
    Bags& live = plan.live_bags.emplace_back();
    Bags& missing = plan.missing_bags.emplace_back();
    for (int i = 0, next = 0; i < side.runs_size(); ++i) {
      Bags& bags = i < labels.live_size() ? live : missing;
      bags.Open(side.heaviest(i));
      for (uint32_t run = 0; run < side.runs(i); ++run, ++next) {
        if (next == side.values_size() ||
            (!plan.closed_form && static_cast<uint32_t>(side.values(next)) >= labels.grid_size()))
          return NotATask();
        bags.Append({side.values(next), side.counts(next)});
      }
    }
    live.Interleave();
    missing.Interleave();
  }
  return plan;
}

// Sends the rows that any missing label reads, and returns the input that holds each.
absl::StatusOr<std::vector<uint32_t>> SendCells(const LevelPlan& plan, const Grid& below,
                                                Work& work, const Sink<v1::PlanBlocksReply>& sink) {
  std::vector<uint32_t> input_of(below.rows());
  if (plan.closed_form) return input_of;
  const std::set<int32_t> rows = RowsRead(plan.missing_bags, 0, plan.missing());
  std::vector<Mass> cells(below.columns());
  uint32_t input = 1;
  for (auto row = rows.begin(); row != rows.end(); ++input) {
    stored::TaskCells piece;
    for (size_t size = 0; row != rows.end() && size < kCellsPerInput; ++row, size += cells.size()) {
      for (size_t column = 0; column < cells.size(); ++column)
        cells[column] = below.At(*row, column);
      piece.add_rows(*row);
      piece.add_cells(storage::PackRow(cells));
      input_of[*row] = input;
    }
    v1::PlanBlocksReply part;
    part.add_inputs(piece.SerializeAsString());
    RETURN_IF_ERROR(sink(part));
    RETURN_IF_ERROR(work.Check());
  }
  return input_of;
}

// Cuts the missing rows into runs that shrink toward the end, so that workers finish together. A
// row's work grows with its size and with the sizes of all before it.
v1::PlanBlocksReply CutTasks(const LevelPlan& plan, int level, size_t count,
                             std::span<const uint32_t> input_of) {
  std::vector<double> costs;
  double earlier = 0;
  for (const SideBags* bags : {&plan.live_bags, &plan.missing_bags}) {
    for (size_t i = 0; i < (*bags)[0].size(); ++i) {
      double size = 1;
      for (const Bags& side : *bags) size += static_cast<double>(side[i].runs.size());
      if (bags == &plan.missing_bags) costs.push_back(size * (earlier + 1));
      earlier += size;
    }
  }
  double left = std::accumulate(costs.begin(), costs.end(), 0.0);
  const double least = left / 6;
  v1::PlanBlocksReply reply;
  for (size_t first = 0, end = 0; first < costs.size(); first = end) {
    stored::TaskBlock block;
    const double share = std::max(left, least) * 3 / static_cast<double>(count);
    for (double cost = 0, cells = 0; end < costs.size() && cost < share && cells < kCellsPerTask;
         ++end) {
      cost += costs[end];
      left -= costs[end];
      cells += static_cast<double>(plan.stored + end);
      block.add_keys(plan.keys[plan.stored + end]);
      block.set_pairs(block.pairs() + static_cast<int64_t>(plan.live.size() + end));
    }
    block.set_version(ROLEDB_VERSION);
    block.set_level(level);
    block.set_first_slot(plan.stored + first);
    block.set_earlier(storage::Hash(std::span(plan.keys).first(plan.stored + first)));
    std::set<uint32_t> inputs = {0};
    if (!plan.closed_form) {
      for (const int32_t row : RowsRead(plan.missing_bags, first, end))
        inputs.insert(input_of[row]);
    }
    v1::PlanBlocksReply::Task& task = *reply.add_tasks();
    task.set_task(block.SerializeAsString());
    task.mutable_inputs()->Add(inputs.begin(), inputs.end());
  }
  return reply;
}

// Fills only the rows in `wanted`, so the others take no memory.
absl::Status UnpackCells(std::span<const std::string_view> inputs, std::set<int32_t> wanted,
                         Grid& grid) {
  std::vector<Mass> cells(grid.columns());
  for (const std::string_view input : inputs) {
    stored::TaskCells piece;
    if (!ParsePiece(input, piece) || piece.rows_size() != piece.cells_size()) return NotATask();
    for (int i = 0; i < piece.rows_size(); ++i) {
      if (wanted.erase(static_cast<int32_t>(piece.rows(i))) == 0) continue;
      absl::string_view bytes = piece.cells(i);
      const std::optional<storage::PackedRow> row =
          storage::PackedRow::Consume(bytes, cells.size());
      if (!row) return NotATask();
      row->Unpack(cells);
      grid.Set(piece.rows(i), 0, cells);
    }
  }
  return wanted.empty() ? absl::OkStatus()
                        : absl::InvalidArgumentError("an input of the task is missing");
}

}  // namespace

absl::Status Answer(Session& session, const v1::PlanBlocksRequest& request, Work& work,
                    const Sink<v1::PlanBlocksReply>& sink) {
  ASSIGN_OR_RETURN(LabeledGraph * whole, session.Whole());
  const int64_t depth = whole->labeling.depth();
  if (request.level() < 1 || request.level() > depth)
    return absl::InvalidArgumentError(
        absl::StrCat("the level must be from 1 to the depth, ", depth));
  if (depth >= whole->labeling.levels()) return PastBitLimit(depth, whole->labeling.levels() - 1);
  const auto level = static_cast<int>(request.level());
  const LabelSource source = {whole->labels, &session.cells()};
  ASSIGN_OR_RETURN(TablePlan plan, TablePlan::Make(source, whole->labeling, level));
  const LevelPlan& top = plan.levels()[level];
  if (top.missing() == 0) return sink({});
  RETURN_IF_ERROR(Located("planning", work.AdmitMemory(plan.Estimate(1))));
  plan.Prepare(whole->labels);
  // With no writer, it brings the level below into memory and leaves this one alone.
  Grid below;
  TableBuilder builder;
  const auto read = [&](int stored, size_t first, StoredCells::RowVisitor visit) {
    return session.cells().ScanRows(stored, first, visit);
  };
  RETURN_IF_ERROR(builder.Run(plan, read, {}, work));
  if (!top.closed_form) below = builder.Take(level - 1);

  v1::PlanBlocksReply first;
  ASSIGN_OR_RETURN(*first.add_inputs(), PackTaskLabels(top, below));
  RETURN_IF_ERROR(sink(first));
  ASSIGN_OR_RETURN(const std::vector<uint32_t> input_of, SendCells(top, below, work, sink));
  return sink(CutTasks(top, level, std::max(request.tasks(), 1U), input_of));
}

absl::StatusOr<v1::ComputeBlockReply> ComputeTask(std::string_view task,
                                                  std::span<const std::string_view> inputs,
                                                  Work& work) {
  stored::TaskBlock block;
  stored::TaskLabels labels;
  if (!ParsePiece(task, block) || block.version() != ROLEDB_VERSION || inputs.empty() ||
      !ParsePiece(inputs[0], labels) || labels.sides().empty() ||
      block.first_slot() < labels.stored()) {
    return NotATask();
  }
  ASSIGN_OR_RETURN(const LevelPlan plan, UnpackTaskLabels(labels));
  const size_t first = block.first_slot() - plan.stored;
  const size_t count = block.keys_size();
  if (first + count > plan.missing_bags[0].size()) return NotATask();
  Grid below(labels.wide());
  if (!plan.closed_form) {
    below.Grow(labels.grid_size(), labels.grid_size());
    RETURN_IF_ERROR(
        UnpackCells(inputs.subspan(1), RowsRead(plan.missing_bags, first, first + count), below));
  }
  std::vector<std::string> rows(count);
  RETURN_IF_ERROR(work.ParallelFor(count, [&](size_t i) {
    std::vector<Mass> row;
    ComputeRow(plan, &below, block.first_slot() + i, row, work);
    rows[i] = storage::PackRow(row);
  }));
  for (std::string& row : rows) block.add_rows(std::move(row));
  v1::ComputeBlockReply reply;
  reply.set_block(block.SerializeAsString());
  return reply;
}

absl::Status Perform(Sessions& sessions, const v1::StoreBlockRequest& request, Work& work,
                     v1::StoreBlockReply& reply) {
  stored::TaskBlock block;
  if (!block.ParseFromString(request.block()) || block.version() != ROLEDB_VERSION ||
      block.rows_size() != block.keys_size())
    return NotATask();
  const std::vector<std::string> rows(block.rows().begin(), block.rows().end());
  for (size_t i = 0; i < rows.size(); ++i) {
    absl::string_view bytes = rows[i];
    if (!storage::PackedRow::Consume(bytes, block.first_slot() + i) || !bytes.empty())
      return NotATask();
    reply.set_bytes_written(reply.bytes_written() + std::ssize(rows[i]));
  }
  reply.set_pairs_computed(block.pairs());
  return sessions.WithRefresher(work, [&](Session& store, TableBuilder&) {
    return store.Write(work, [&]() -> absl::Status {
      const auto level = static_cast<int>(block.level());
      ASSIGN_OR_RETURN(const std::span<const int64_t> keys, store.cells().Keys(level));
      if (level > store.meta().depth || keys.size() != block.first_slot() ||
          storage::Hash(keys) != block.earlier()) {
        return absl::AbortedError(
            "the table has changed since this block was planned (plan again)");
      }
      return storage::AppendRows(store.sql(), level, keys.size(),
                                 {block.keys().data(), rows.size()}, rows)
          .status();
    });
  });
}

}  // namespace roledb

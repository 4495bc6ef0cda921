#include "engine/session/tables/block_tasks.h"

#include "engine/session/views/load.h"

#include <numeric>
#include <set>

#include "engine/session/tables/cell_reader.h"
#include "roledb/stored/tasks.pb.h"
#include "storage/rows/checksum.h"
#include "storage/rows/packed_row.h"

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

bool ParsePiece(std::string_view bytes, google::protobuf::MessageLite& piece) {
  return bytes.size() <= kLargestPiece &&
         piece.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()));
}

// The rows of the matrix below that missing labels `first` to `end` read.
std::set<int32_t> RowsRead(const ChannelMultisets& multisets, size_t first, size_t end) {
  std::set<int32_t> rows;
  for (size_t label = first; label < end; ++label) {
    for (const ChannelMultisets::Place place : multisets.PlacesOf(label)) {
      for (const Run run : multisets.At(place).runs) rows.insert(run.value);
    }
  }
  return rows;
}

absl::StatusOr<std::string> PackTaskLabels(const LevelPlan& plan, const OverlapMatrix& below) {
  stored::TaskLabels labels;
  for (const ChannelMultisets* multisets : {&plan.live_children, &plan.missing_children}) {
    for (size_t label = 0; label < multisets->size(); ++label) {
      labels.add_multisets(multisets->PlacesOf(label).size());
      for (const ChannelMultisets::Place place : multisets->PlacesOf(label)) {
        const Multiset multiset = multisets->At(place);
        labels.add_channels(place.channel);
        labels.add_heaviest(multiset.heaviest);
        labels.add_runs(multiset.runs.size());
        for (const Run run : multiset.runs) {
          labels.add_values(run.value);
          labels.add_counts(run.count);
        }
      }
    }
  }
  labels.mutable_live()->Add(plan.live.begin(), plan.live.end());
  labels.set_stored(plan.stored);
  labels.set_matrix_size(below.rows());
  labels.set_wide(below.wide());
  if (labels.ByteSizeLong() > kLargestPiece)
    return absl::ResourceExhaustedError("the level's labels pass 2 GB, the limit for tasks");
  return labels.SerializeAsString();
}

absl::StatusOr<LevelPlan> UnpackTaskLabels(const stored::TaskLabels& labels) {
  LevelPlan plan = {.stored = labels.stored(),
                    .live = {labels.live().begin(), labels.live().end()},
                    .closed_form = labels.matrix_size() == 0};
  if (labels.runs_size() != labels.channels_size() ||
      labels.heaviest_size() != labels.channels_size() ||
      labels.values_size() != labels.counts_size() || labels.multisets_size() < labels.live_size())
    return NotATask();
  for (int label = 0, set = 0, run = 0; label < labels.multisets_size(); ++label) {
    ChannelMultisets& multisets =
        label < labels.live_size() ? plan.live_children : plan.missing_children;
    multisets.AddLabel();
    for (uint32_t sets_left = labels.multisets(label); sets_left > 0; --sets_left, ++set) {
      if (set == labels.channels_size() || labels.runs(set) == 0 || labels.heaviest(set) < 0)
        return NotATask();
      ChildMultisets& children =
          multisets.Open(labels.channels(set), labels.heaviest(set)).children;
      for (uint32_t runs_left = labels.runs(set); runs_left > 0; --runs_left, ++run) {
        if (run == labels.values_size() ||
            (!plan.closed_form &&
             static_cast<uint32_t>(labels.values(run)) >= labels.matrix_size()))
          return NotATask();
        children.Append({labels.values(run), labels.counts(run)});
      }
    }
  }
  plan.live_children.InterleaveInBands();
  plan.missing_children.InterleaveInBands();
  return plan;
}

// Sends the rows that any missing label reads, and returns the input that holds each.
absl::StatusOr<std::vector<uint32_t>> SendCells(const LevelPlan& plan, const OverlapMatrix& below,
                                                Work& work, const Sink<v1::PlanBlocksReply>& sink) {
  std::vector<uint32_t> input_of(below.rows());
  if (plan.closed_form) return input_of;
  const std::set<int32_t> rows = RowsRead(plan.missing_children, 0, plan.missing());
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
  for (const ChannelMultisets* multisets : {&plan.live_children, &plan.missing_children}) {
    for (size_t i = 0; i < multisets->size(); ++i) {
      double size = 1;
      for (const ChannelMultisets::Place place : multisets->PlacesOf(i))
        size += static_cast<double>(multisets->At(place).runs.size());
      if (multisets == &plan.missing_children) costs.push_back(size * (earlier + 1));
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
      for (const int32_t row : RowsRead(plan.missing_children, first, end))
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
                         OverlapMatrix& matrix) {
  std::vector<Mass> cells(matrix.columns());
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
      matrix.Set(piece.rows(i), 0, cells);
    }
  }
  return wanted.empty() ? absl::OkStatus()
                        : absl::InvalidArgumentError("an input of the task is missing");
}

}  // namespace

absl::Status SendTasks(Session& session, int level, size_t tasks, Work& work,
                       const Sink<v1::PlanBlocksReply>& sink) {
  ASSIGN_OR_RETURN(const std::unique_ptr<LabeledGraph> whole, LoadStoredLabels(session));
  const LabelSource source = {whole->labels, &session.cells()};
  ASSIGN_OR_RETURN(TablePlan plan, TablePlan::Make(source, whole->labeling, level));
  const LevelPlan& top = plan.levels()[level];
  if (top.missing() == 0) return sink({});
  RETURN_IF_ERROR(Located("planning", work.AdmitMemory(plan.Estimate(1))));
  plan.Prepare(whole->labels);
  // With no writer, it brings the level below into memory and leaves this one alone.
  OverlapMatrix below;
  TableBuilder builder;
  RETURN_IF_ERROR(builder.RunInMemory(plan, source, work));
  if (!top.closed_form) below = builder.Take(level - 1);

  v1::PlanBlocksReply first;
  ASSIGN_OR_RETURN(*first.add_inputs(), PackTaskLabels(top, below));
  RETURN_IF_ERROR(sink(first));
  ASSIGN_OR_RETURN(const std::vector<uint32_t> input_of, SendCells(top, below, work, sink));
  return sink(CutTasks(top, level, tasks, input_of));
}

absl::StatusOr<v1::ComputeBlockReply> ComputeTask(std::string_view task,
                                                  std::span<const std::string_view> inputs,
                                                  Work& work) {
  stored::TaskBlock block;
  stored::TaskLabels labels;
  if (!ParsePiece(task, block) || block.version() != ROLEDB_VERSION || inputs.empty() ||
      !ParsePiece(inputs[0], labels) || block.first_slot() < labels.stored()) {
    return NotATask();
  }
  ASSIGN_OR_RETURN(const LevelPlan plan, UnpackTaskLabels(labels));
  const size_t first = block.first_slot() - plan.stored;
  const size_t count = block.keys_size();
  if (first + count > plan.missing_children.size()) return NotATask();
  OverlapMatrix below(labels.wide());
  if (!plan.closed_form) {
    below.Grow(labels.matrix_size(), labels.matrix_size());
    RETURN_IF_ERROR(UnpackCells(inputs.subspan(1),
                                RowsRead(plan.missing_children, first, first + count), below));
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

absl::StatusOr<v1::StoreBlockReply> StoreTask(Sessions& sessions, std::string_view bytes,
                                              Work& work) {
  stored::TaskBlock block;
  if (!ParsePiece(bytes, block) || block.version() != ROLEDB_VERSION ||
      block.rows_size() != block.keys_size())
    return NotATask();
  v1::StoreBlockReply reply;
  const std::vector<std::string> rows(block.rows().begin(), block.rows().end());
  for (size_t i = 0; i < rows.size(); ++i) {
    absl::string_view row = rows[i];
    if (!storage::PackedRow::Consume(row, block.first_slot() + i) || !row.empty())
      return NotATask();
    reply.set_bytes_written(reply.bytes_written() + std::ssize(rows[i]));
  }
  reply.set_pairs_computed(block.pairs());
  RETURN_IF_ERROR(sessions.WithRefresher(work, [&](Session& store, TableBuilder&) {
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
  }));
  return reply;
}

}  // namespace roledb

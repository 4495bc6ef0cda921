#include "engine/distance/degree_lists.h"

#include <algorithm>

#include "engine/distance/solvers/matching.h"

namespace roledb {
namespace {

constexpr size_t kMostListedChildren = 400;
// Rows are kept for the anchor's later pairs. They must have room for the children of two labels.
constexpr size_t kListedRows = 1024;
static_assert(kListedRows > 2 * kMostListedChildren);

}  // namespace

std::unique_ptr<DegreeLists> DegreeLists::Make(const LabelStore& labels, int level,
                                               std::span<const LabelId> ids, double bytes) {
  if (level != 2 || !HasClosedForm(1, labels.scheme())) return nullptr;
  auto lists = std::make_unique<DegreeLists>();
  lists->places_.resize(labels.limit());
  bytes -= static_cast<double>(labels.limit() * sizeof(Place));
  for (const LabelId id : ids) {
    for (const Child child : labels[id].children) {
      Place& place = lists->places_[child.label];
      if (place.count > 0) continue;
      const Label& label = labels[child.label];
      if (label.Degree() > INT16_MAX || labels[label.children[0].label].mass > INT16_MAX)
        return nullptr;
      place = {static_cast<uint32_t>(lists->blocks_.size()),
               static_cast<uint32_t>((label.Degree() - 1) / MinimaBlock::kSize + 1)};
      // The vector may have room for twice as many.
      bytes -= 2.0 * place.count * sizeof(MinimaBlock);
      if (bytes < 0) return nullptr;
      lists->blocks_.resize(lists->blocks_.size() + place.count);
      size_t at = 0;
      for (const Child neighbour : label.children) {
        const auto degree = static_cast<int16_t>(labels[neighbour.label].mass);
        for (const size_t end = at + neighbour.count; at < end; ++at)
          lists->blocks_[place.first + at / MinimaBlock::kSize].values[at % MinimaBlock::kSize] =
              degree;
      }
    }
  }
  return lists;
}

struct ListedOverlaps::Memory {
  // The anchor's children have the first rows, in their order, so a shared child is known by its
  // row.
  std::vector<int32_t> row_of;  // By label, or 0.
  std::vector<LabelId> in_rows;
  std::vector<bool> is_filled;  // For those first rows.
  OverlapMatrix matrix;
  std::vector<std::span<const MinimaBlock>> column_lists;
  std::vector<Run> rows;
  std::vector<Run> columns;
};

std::unique_ptr<ListedOverlaps::Memory>& ListedOverlaps::SpareMemory() {
  thread_local std::unique_ptr<Memory> spare;
  return spare;
}

bool ListedOverlaps::Suits(const Label& label) { return label.Degree() <= kMostListedChildren; }

ListedOverlaps::ListedOverlaps(const LabelStore& labels, const DegreeLists& lists, LabelId anchor)
    : labels_(labels),
      lists_(lists),
      children_(labels[anchor].children),
      memory_(SpareMemory() ? std::move(SpareMemory()) : std::make_unique<Memory>()) {
  if (memory_->row_of.size() < labels.limit()) memory_->row_of.resize(labels.limit());
  memory_->column_lists.clear();
  for (const Child child : children_) memory_->column_lists.push_back(lists[child.label]);
  const size_t columns = children_.size() + 1;
  memory_->matrix.Recycle(kListedRows, columns, false);
  ForgetRows();
}

ListedOverlaps::~ListedOverlaps() {
  UnnumberRows();
  SpareMemory() = std::move(memory_);
}

void ListedOverlaps::UnnumberRows() {
  for (const LabelId label : memory_->in_rows) memory_->row_of[label] = 0;
  memory_->in_rows.clear();
}

void ListedOverlaps::ForgetRows() {
  UnnumberRows();
  for (const Child child : children_) {
    memory_->in_rows.push_back(child.label);
    memory_->row_of[child.label] = static_cast<int32_t>(memory_->in_rows.size());
  }
  memory_->is_filled.assign(children_.size() + 1, false);
}

int32_t ListedOverlaps::RowOf(LabelId child) {
  int32_t& row = memory_->row_of[child];
  if (row == 0) {
    memory_->in_rows.push_back(child);
    row = static_cast<int32_t>(memory_->in_rows.size());
  } else if (std::cmp_greater(row, children_.size()) || memory_->is_filled[row]) {
    return row;
  } else {
    memory_->is_filled[row] = true;
  }
  SumsOfMinima(lists_[child], memory_->column_lists, memory_->matrix.Row<int32_t>(row) + 1);
  return row;
}

Mass ListedOverlaps::With(LabelId other, Mass least, Work& work) {
  const std::span<const Child> theirs = labels_[other].children;
  if (memory_->in_rows.size() + theirs.size() >= memory_->matrix.rows()) ForgetRows();
  std::vector<Run>& columns = memory_->columns;
  columns.resize(children_.size());
  Multiset own = {.heaviest = labels_[children_[0].label].mass};
  for (size_t i = 0; i < children_.size(); ++i) {
    columns[i] = {static_cast<int32_t>(i + 1), children_[i].count};
    own.size += children_[i].count;
  }
  // Shared children cancel: under a metric, some optimal matching pairs them with each other.
  Mass cancelled = 0;
  Multiset rest = {.heaviest = labels_[theirs[0].label].mass};
  memory_->rows.clear();
  for (auto [label, count] : theirs) {
    if (const size_t row = memory_->row_of[label]; row > 0 && row <= children_.size()) {
      const uint32_t shared = std::min(count, columns[row - 1].count);
      columns[row - 1].count -= shared;
      own.size -= shared;
      count -= shared;
      cancelled += labels_[label].mass * shared;
    }
    if (count > 0) memory_->rows.push_back({RowOf(label), count});
    rest.size += count;
  }
  std::erase_if(columns, [](Run run) { return run.count == 0; });
  rest.runs = memory_->rows;
  own.runs = columns;
  const Mass matched = MatchMultisets(memory_->matrix, rest, own, work, nullptr, least - cancelled);
  return matched == kGivenUp ? kGivenUp : cancelled + matched;
}

}  // namespace roledb

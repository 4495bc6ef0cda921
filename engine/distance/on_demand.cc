#include "engine/distance/on_demand.h"

#include <algorithm>
#include <numeric>

#include "absl/container/flat_hash_set.h"
#include "engine/distance/solvers/kernel.h"

namespace roledb {
namespace {

// Less work than this is not worth waking a thread for.
constexpr double kSecondsPerTask = 100e-6;

absl::Status ExpandEach(LabelStore& labels, std::span<const LabelId> ids) {
  for (const LabelId id : ids) RETURN_IF_ERROR(labels.Expand(id));
  return absl::OkStatus();
}

}  // namespace

std::vector<LabelId> ChildrenOf(const LabelStore& labels, std::span<const LabelId> ids) {
  std::vector<LabelId> children;
  absl::flat_hash_set<LabelId> seen;
  for (const LabelId id : ids) {
    for (const Child child : labels[id].children) {
      if (seen.insert(child.label).second) children.push_back(child.label);
    }
  }
  return children;
}

OnDemandOverlaps::OnDemandOverlaps(LabelSource source, int level, std::vector<LabelId> anchors,
                                   bool wide)
    : source_(source), level_(level), anchors_(std::move(anchors)) {
  rows_.reserve(anchors_.size());
  for (const LabelId anchor : anchors_) {
    rows_.emplace(anchor, rows_.size() + 1);
    wide |= NeedsWide(source_.labels[anchor].mass);
  }
  matrix_ = OverlapMatrix(wide);
}

void OnDemandOverlaps::Clear() {
  columns_.clear();
  unstored_.clear();
  stored_.clear();
  matrix_ = OverlapMatrix(matrix_.wide());
  if (below_ != nullptr) below_->Clear();
}

absl::Status OnDemandOverlaps::FindAnchorSlots() {
  for (size_t i = anchor_slots_.size(); i < anchors_.size(); ++i) {
    ASSIGN_OR_RETURN(const int64_t slot, source_.SlotOf(anchors_[i]));
    anchor_slots_.push_back(slot);
    if (slot == kNoSlot) unstored_anchors_.push_back(i);
  }
  return absl::OkStatus();
}

absl::Status OnDemandOverlaps::PrepareAnchors() {
  if (anchor_children_.size() > 0) return absl::OkStatus();
  LabelStore& labels = source_.labels;
  RETURN_IF_ERROR(ExpandEach(labels, anchors_));
  if (!HasClosedForm(level_, labels.scheme())) {
    const bool wide = std::any_of(anchors_.begin(), anchors_.end(),
                                  [&](LabelId id) { return NeedsWide(labels[id].mass); });
    std::vector<LabelId> children = ChildrenOf(labels, anchors_);
    if (level_ == 1) RETURN_IF_ERROR(ExpandEach(labels, children));
    // A closed form is quicker to compute than its scattered cells are to read.
    const LabelSource lower = {
        labels, HasClosedForm(level_ - 1, labels.scheme()) ? nullptr : source_.cells};
    below_ = std::make_unique<OnDemandOverlaps>(lower, level_ - 1, std::move(children), wide);
  }
  anchor_children_ =
      MakeMultisets(labels, level_, anchors_, [&](LabelId id) { return below_->RowOf(id); });
  return absl::OkStatus();
}

absl::StatusOr<Cost> OnDemandOverlaps::Plan(std::span<const LabelId> others, const Work& work) {
  RETURN_IF_ERROR(FindAnchorSlots());
  LabelStore& labels = source_.labels;
  const size_t known = columns_.size();
  for (const LabelId id : others) {
    if (id == kEmptyLabel || !columns_.emplace(id, 0).second) continue;
    ASSIGN_OR_RETURN(const int64_t slot, source_.SlotOf(id));
    (slot == kNoSlot ? unstored_ : stored_).push_back(id);
  }
  RETURN_IF_ERROR(ExpandEach(labels, unstored_));
  if (!unstored_anchors_.empty()) RETURN_IF_ERROR(ExpandEach(labels, stored_));
  SortByDegree(labels, unstored_);
  SortByDegree(labels, stored_);
  std::vector<LabelId> unsolved = unstored_;
  unsolved.insert(unsolved.end(), stored_.begin(), stored_.end());
  for (size_t i = 0; i < unsolved.size(); ++i) {
    columns_[unsolved[i]] = static_cast<int32_t>(known + i + 1);
  }
  if (unstored_anchors_.empty()) unsolved.resize(unstored_.size());
  if (anchors_.empty()) unsolved.clear();

  // Growing a matrix holds the old one and the new at once.
  Cost cost = {
      0, OverlapMatrix::Bytes(anchors_.size() + 1, columns_.size() + 1 + known, matrix_.wide())};
  if (!unsolved.empty()) {
    RETURN_IF_ERROR(PrepareAnchors());
    const SizeProfile rows(labels, anchors_);
    const SizeProfile columns(labels, unsolved);
    cost.seconds = rows.Seconds(columns, below_ == nullptr);
    if (below_ != nullptr) {
      cost.bytes += rows.SolverBytes(columns) *
                    std::min<double>(work.threads(), static_cast<double>(anchors_.size()) *
                                                         static_cast<double>(unsolved.size()));
    }
  }
  if (below_ != nullptr) {
    ASSIGN_OR_RETURN(const Cost lower, below_->Plan(ChildrenOf(labels, unsolved), work));
    cost = {cost.seconds + lower.seconds, cost.bytes + lower.bytes};
  }
  return cost;
}

absl::Status OnDemandOverlaps::Fill(Work& work) {
  return Fill(work, [](LabelId) { return Mass{0}; });
}

absl::Status OnDemandOverlaps::Fill(Work& work, LeastOf least) {
  if (below_ != nullptr) RETURN_IF_ERROR(below_->Fill(work));
  matrix_.Grow(anchors_.size() + 1, columns_.size() + 1);
  RETURN_IF_ERROR(ReadStored());
  std::vector<size_t> all(anchors_.size());
  std::iota(all.begin(), all.end(), 0);
  RETURN_IF_ERROR(Compute(all, unstored_, least, work));
  RETURN_IF_ERROR(Compute(unstored_anchors_, stored_, least, work));
  unstored_.clear();
  stored_.clear();
  return absl::OkStatus();
}

absl::Status OnDemandOverlaps::ReadStored() {
  if (stored_.empty()) return absl::OkStatus();
  std::vector<int64_t> slots;
  for (const LabelId id : stored_) {
    ASSIGN_OR_RETURN(slots.emplace_back(), source_.SlotOf(id));
  }
  std::vector<Mass> overlaps(stored_.size());
  for (size_t i = 0; i < anchors_.size(); ++i) {
    if (anchor_slots_[i] == kNoSlot) continue;
    // What Read leaves is the anchor's overlap with itself.
    std::fill(overlaps.begin(), overlaps.end(), source_.labels[anchors_[i]].mass);
    RETURN_IF_ERROR(source_.cells->Read(level_, anchor_slots_[i], slots, overlaps));
    matrix_.Set(i + 1, ColumnOf(stored_[0]), overlaps);
  }
  return absl::OkStatus();
}

absl::Status OnDemandOverlaps::Compute(std::span<const size_t> anchors,
                                       std::span<const LabelId> others, LeastOf least_of,
                                       Work& work) {
  if (anchors.empty() || others.empty()) return absl::OkStatus();
  const LabelStore& labels = source_.labels;
  ChannelMultisets multisets =
      MakeMultisets(labels, level_, others, [&](LabelId id) { return below_->ColumnOf(id); });
  multisets.Interleave(below_ == nullptr ? &anchor_children_ : nullptr);
  std::vector<int32_t> twins = {0};
  if (below_ != nullptr) {
    for (const LabelId child : below_->anchors_) {
      const auto twin = below_->columns_.find(child);
      twins.push_back(twin == below_->columns_.end() ? 0 : twin->second);
    }
  }
  const Below below = {below_ == nullptr ? nullptr : &below_->matrix_, twins};
  std::vector<Mass> least(others.size());
  std::transform(others.begin(), others.end(), least.begin(), least_of);

  // Tasks are ranges of cells in row order, so one long row is shared out as well as many short.
  const size_t cells = anchors.size() * others.size();
  const double seconds =
      SizeProfile(labels, anchors_).Seconds(SizeProfile(labels, others), below_ == nullptr);
  const auto tasks = static_cast<size_t>(std::clamp(seconds / kSecondsPerTask, 1.0, 4096.0));
  const size_t span = (cells + tasks - 1) / tasks;
  const size_t first_column = ColumnOf(others[0]);
  // For progress. A solver's time grows with the degree, so a hub's row is a large share.
  const auto weight = [&](size_t anchor) {
    return below_ == nullptr ? 1.0 : 1.0 + labels[anchors_[anchor]].Degree();
  };
  double all_weights = 0;
  for (const size_t anchor : anchors)
    all_weights += weight(anchor) * static_cast<double>(others.size());
  work.CountPairs(static_cast<int64_t>(cells));
  return work.ParallelFor((cells + span - 1) / span, [&](size_t task) {
    std::vector<Mass> overlaps;
    double done = 0;
    const size_t end = std::min(cells, (task + 1) * span);
    for (size_t cell = task * span; cell < end; cell += overlaps.size()) {
      const size_t anchor = anchors[cell / others.size()];
      const size_t first = cell % others.size();
      overlaps.resize(std::min(end - cell, others.size() - first));
      ComputeOverlaps(below, anchor_children_, anchor, multisets, first, overlaps, work,
                      std::span(least).subspan(first, overlaps.size()));
      matrix_.Set(anchor + 1, first_column + first, overlaps);
      done += weight(anchor) * static_cast<double>(overlaps.size());
    }
    work.Advance(seconds * done / all_weights);
  });
}

}  // namespace roledb

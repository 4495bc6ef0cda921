#include "engine/distance/nearest.h"

#include <algorithm>
#include <optional>

#include "engine/base/text.h"
#include "engine/distance/bounds.h"
#include "engine/distance/on_demand.h"

namespace roledb {
namespace {

// Rounds start small, to find a good k-th distance cheaply, and grow to fill vectors and threads.
constexpr size_t kFirstRound = 16;
constexpr size_t kLargestRound = 1024;
constexpr double kOverlapBytesKept = 256 << 20;

struct Ranked {
  Gap gap;
  Candidate candidate;
};

// The labels that are in the answer so far.
class BestSoFar {
 public:
  explicit BestSoFar(const NearestQuery& query) : query_(query), less_{query.relative} {}

  bool Admits(const Gap& gap) const { return query_.Reaches(gap) && !(kth_ && less_(*kth_, gap)); }

  void Add(Gap gap, Candidate candidate) {
    if (query_.own_node && candidate.label == query_.label) --candidate.nodes;
    if (!Admits(gap)) return;
    entries_.push_back({gap, candidate});
    nodes_ += candidate.nodes;
  }

  void Trim() {
    if (nodes_ < query_.nodes) return;
    Sort();
    size_t kept = 0;
    for (nodes_ = 0; nodes_ < query_.nodes; ++kept) nodes_ += entries_[kept].candidate.nodes;
    kth_ = entries_[kept - 1].gap;
    for (; kept < entries_.size() && Admits(entries_[kept].gap); ++kept) {
      nodes_ += entries_[kept].candidate.nodes;
    }
    entries_.resize(kept);
  }

  std::vector<NearLabel> Finish() {
    Trim();
    Sort();
    std::vector<NearLabel> labels;
    labels.reserve(entries_.size());
    for (const Ranked& entry : entries_) labels.push_back({entry.candidate.label, entry.gap});
    return labels;
  }

 private:
  void Sort() {
    std::sort(entries_.begin(), entries_.end(),
              [&](const Ranked& a, const Ranked& b) { return less_(a.gap, b.gap); });
  }

  const NearestQuery& query_;
  GapLess less_;
  std::vector<Ranked> entries_;
  int64_t nodes_ = 0;
  std::optional<Gap> kth_;
};

// Walks a MassIndex in one direction.
class Cursor {
 public:
  Cursor(const LabelStore& labels, MassIndex& index, Mass mass, bool up)
      : labels_(labels), index_(index), mass_(mass), up_(up) {}

  // Null at the end. The gap is the bound from masses alone.
  const Ranked* current() const { return current_ ? &*current_ : nullptr; }

  absl::Status Advance() {
    if (next_ == page_.size()) {
      // Labels with the query's own mass are met on the way up.
      const bool first = page_.empty();
      const Mass last = first ? mass_ : labels_[page_.back().label].mass;
      page_.clear();
      if (first && up_) {
        ASSIGN_OR_RETURN(page_, index_.Next(last, up_));
      } else if (last != (up_ ? kMaxMass : 0)) {
        ASSIGN_OR_RETURN(page_, index_.Next(up_ ? last + 1 : last - 1, up_));
      }
      next_ = 0;
    }
    current_.reset();
    if (next_ < page_.size()) {
      const Mass mass = labels_[page_[next_].label].mass;
      current_ = {Gap(mass_, mass, std::min(mass_, mass)), page_[next_++]};
    }
    return absl::OkStatus();
  }

 private:
  const LabelStore& labels_;
  MassIndex& index_;
  Mass mass_;
  bool up_;
  std::vector<Candidate> page_;
  size_t next_ = 0;
  std::optional<Ranked> current_;
};

class Search {
 public:
  Search(LabelSource source, int level, MassIndex& index, const NearestQuery& query, Work& work)
      : labels_(source.labels),
        query_(query),
        work_(work),
        closed_form_(HasClosedForm(level, labels_.scheme())),
        less_{query.relative},
        mass_(labels_[query.label].mass),
        up_(labels_, index, mass_, true),
        down_(labels_, index, mass_, false),
        on_demand_(source, level, {query.label}),
        best_(query) {}

  absl::StatusOr<NearestResult> Run() {
    RETURN_IF_ERROR(Start());
    const auto first =
        static_cast<size_t>(std::clamp<int64_t>(query_.nodes, 3, kFirstRound - 1) + 1);
    for (size_t size = first;; size = std::min(kLargestRound, size + size / 2)) {
      ASSIGN_OR_RETURN(const std::vector<Ranked> round, NextRound(size));
      if (round.empty()) return NearestResult{best_.Finish(), solved_};
      RETURN_IF_ERROR(Solve(round));
      best_.Trim();
    }
  }

  // A search solves several rounds, which share some cells. It is taken to cost four first ones.
  absl::Status Admit() {
    RETURN_IF_ERROR(Start());
    ASSIGN_OR_RETURN(const std::vector<Ranked> round, NextRound(kFirstRound));
    double seconds = 0;
    for (const Ranked& entry : round) {
      if (Known(entry)) continue;
      ASSIGN_OR_RETURN(const Cost cost, on_demand_.Plan({&entry.candidate.label, 1}, work_));
      on_demand_.Clear();
      RETURN_IF_ERROR(work_.AdmitQuery({seconds += 4 * cost.seconds, cost.bytes}));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status Start() {
    RETURN_IF_ERROR(labels_.Expand(query_.label));
    RETURN_IF_ERROR(up_.Advance());
    return down_.Advance();
  }

  // Whether its bound is its distance.
  bool Known(const Ranked& entry) const {
    return closed_form_ || entry.candidate.label == query_.label || mass_ == 0 ||
           entry.candidate.label == kEmptyLabel;
  }

  // Up to `size` labels with the lowest bounds that may still be in the answer.
  absl::StatusOr<std::vector<Ranked>> NextRound(size_t size) {
    const auto later = [&](const Ranked& a, const Ranked& b) { return less_(b.gap, a.gap); };
    std::vector<Ranked> round;
    while (round.size() < size) {
      Cursor* cursor = Nearer();
      if (cursor != nullptr && (queue_.empty() || less_(cursor->current()->gap, queue_[0].gap))) {
        const Candidate candidate = cursor->current()->candidate;
        RETURN_IF_ERROR(cursor->Advance());
        RETURN_IF_ERROR(labels_.Expand(candidate.label));
        const Gap bound(mass_, labels_[candidate.label].mass,
                        OverlapBound(labels_, query_.label, candidate.label));
        if (!best_.Admits(bound)) continue;
        queue_.push_back({bound, candidate});
        std::push_heap(queue_.begin(), queue_.end(), later);
      } else if (!queue_.empty()) {
        std::pop_heap(queue_.begin(), queue_.end(), later);
        if (best_.Admits(queue_.back().gap)) round.push_back(queue_.back());
        queue_.pop_back();
      } else {
        break;
      }
    }
    RETURN_IF_ERROR(work_.Check());
    return round;
  }

  // The cursor with the lower bound, or null if neither can reach the answer.
  Cursor* Nearer() {
    Cursor* best = nullptr;
    for (Cursor* cursor : {&up_, &down_}) {
      if (cursor->current() == nullptr || !best_.Admits(cursor->current()->gap)) continue;
      if (best == nullptr || less_(cursor->current()->gap, best->current()->gap)) best = cursor;
    }
    return best;
  }

  absl::Status Solve(std::span<const Ranked> round) {
    std::vector<LabelId> others;
    for (const Ranked& entry : round) {
      if (!Known(entry)) others.push_back(entry.candidate.label);
    }
    ASSIGN_OR_RETURN(const Cost cost, on_demand_.Plan(others, work_));
    const double ceiling =
        round.size() > 1 ? std::min(kOverlapBytesKept, work_.memory()) : work_.memory();
    if (cost.bytes > ceiling && (round.size() > 1 || filled_)) {
      // Try again without the kept overlaps, and if there were none, with half the labels at a
      // time.
      on_demand_.Clear();
      if (std::exchange(filled_, false)) return Solve(round);
      RETURN_IF_ERROR(Solve(round.first(round.size() / 2)));
      return Solve(round.subspan(round.size() / 2));
    }
    RETURN_IF_ERROR(work_.AdmitQuery({seconds_ += cost.seconds, cost.bytes}));
    RETURN_IF_ERROR(on_demand_.Fill(work_));
    filled_ = true;
    for (const Ranked& entry : round) {
      const LabelId label = entry.candidate.label;
      const Gap gap =
          Known(entry) ? entry.gap : Gap(mass_, labels_[label].mass, on_demand_.Overlap(0, label));
      ROLEDB_ASSERT(!less_(gap, entry.gap));  // It was a lower bound.
      best_.Add(gap, entry.candidate);
    }
    solved_ += std::ssize(round);
    return absl::OkStatus();
  }

  LabelStore& labels_;
  const NearestQuery& query_;
  Work& work_;
  bool closed_form_;
  GapLess less_;
  Mass mass_;
  Cursor up_;
  Cursor down_;
  std::vector<Ranked> queue_;  // A heap, lowest bound first.
  OnDemandOverlaps on_demand_;
  bool filled_ = false;
  double seconds_ = 0;
  BestSoFar best_;
  int64_t solved_ = 0;
};

}  // namespace

absl::StatusOr<NearestResult> FindNearest(LabelSource source, int level, MassIndex& index,
                                          const NearestQuery& query, Work& work) {
  return Search(source, level, index, query, work).Run();
}

absl::Status AdmitNearest(LabelSource source, int level, MassIndex& index, LabelId label,
                          Work& work) {
  const NearestQuery query = {.label = label};
  return Search(source, level, index, query, work).Admit();
}

NearestResult ScanNearest(const LabelStore& labels, std::span<const Candidate> all,
                          absl::FunctionRef<Mass(LabelId)> overlap_of, const NearestQuery& query) {
  BestSoFar best(query);
  size_t next_trim = kFirstRound;
  for (size_t i = 0; i < all.size(); ++i) {
    const LabelId label = all[i].label;
    best.Add(Gap(labels[query.label].mass, labels[label].mass, overlap_of(label)), all[i]);
    if (i < next_trim) continue;
    best.Trim();
    next_trim *= 2;
  }
  return {best.Finish(), std::ssize(all)};
}

absl::StatusOr<std::vector<NearNode>> NearestNodes(std::span<const NearLabel> labels,
                                                   const NearestQuery& query, absl::string_view own,
                                                   HoldersOf holders_of) {
  const GapLess less = {query.relative};
  const auto wanted = static_cast<size_t>(query.nodes);
  std::vector<NearNode> nodes;
  for (const NearLabel& near : labels) {
    if (nodes.size() >= wanted && less(nodes.back().gap, near.gap)) break;
    ASSIGN_OR_RETURN(std::vector<std::string> names, holders_of(near.label, wanted + 1));
    for (std::string& name : names) {
      if (name != own) nodes.push_back({std::move(name), near.gap});
    }
  }
  std::sort(nodes.begin(), nodes.end(), [&](const NearNode& a, const NearNode& b) {
    return less(a.gap, b.gap) || (!less(b.gap, a.gap) && NodeIdLess(a.node, b.node));
  });
  nodes.resize(std::min(nodes.size(), wanted));
  return nodes;
}

}  // namespace roledb

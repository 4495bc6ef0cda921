#include "engine/distance/nearest.h"

#include <algorithm>
#include <numeric>
#include <optional>

#include "absl/container/flat_hash_set.h"
#include "engine/base/text.h"
#include "engine/distance/bounds.h"
#include "engine/distance/on_demand.h"
#include "engine/distance/pairs.h"
#include "engine/distance/search_state.h"
#include "engine/distance/solvers/matching.h"

namespace roledb {
namespace {

using search::BestSoFar;
using search::Cursor;
using search::Ranked;
using search::Waiting;

// Rounds start small, to find a good k-th distance cheaply, and grow to fill vectors and threads.
constexpr size_t kFirstRound = 16;
constexpr size_t kLargestRound = 1024;
// Sketches are so quick to compare that choosing a cursor for each would take longer.
constexpr int kSketchesPerTurn = 16;
// A label with fewer neighbours is solved about as quickly as it is sketched.
constexpr uint32_t kDegreeWorthSketching = 32;
constexpr double kOverlapBytesKept = 256 << 20;

class Search {
 public:
  Search(LabelSource source, int level, MassIndex& index, const NearestQuery& query, Work& work)
      : source_(source),
        level_(level),
        labels_(source.labels),
        index_(index),
        query_(query),
        work_(work),
        closed_form_(HasClosedForm(level, labels_.scheme())),
        less_{query.relative},
        mass_(labels_[query.label].mass),
        sieve_{.mass = mass_},
        up_(index, sieve_, true),
        down_(index, sieve_, false),
        sketched_(index.keeps_sketches()),
        waiting_(less_),
        on_demand_(source, level, {query.label}),
        best_(query) {
    if (index.degree_lists() != nullptr && mass_ > 0 && ListedOverlaps::Suits(labels_[query.label]))
      listed_.emplace(labels_, *index.degree_lists(), query.label);
  }

  absl::StatusOr<NearestResult> Run(std::span<const KnownGap> known) {
    for (const KnownGap& entry : known) {
      given_.insert(entry.candidate.label);
      best_.Add(entry.gap, entry.candidate);
    }
    best_.Trim();
    const auto first =
        static_cast<size_t>(std::clamp<int64_t>(query_.nodes, 3, kFirstRound - 1) + 1);
    if (index_.keeps_outlines() && !best_.kth() && std::cmp_less(query_.nodes, kLargestRound))
      RETURN_IF_ERROR(Scout(std::max<size_t>(first, query_.nodes + 1)));
    RETURN_IF_ERROR(Start());
    for (size_t size = first;; size = std::min(kLargestRound, size + size / 2)) {
      ASSIGN_OR_RETURN(std::vector<Ranked> round, NextRound(size));
      if (round.empty()) break;
      if (size > first) RETURN_IF_ERROR(DropBySketch(round));
      if (listed_) RETURN_IF_ERROR(SolveListed(round));
      if (!round.empty()) RETURN_IF_ERROR(Solve(round));
    }
    result_.labels = best_.Finish();
    return std::move(result_);
  }

  // A search solves several rounds, which share some cells. It is taken to cost four first ones.
  absl::Status Admit() {
    RETURN_IF_ERROR(Start());
    ASSIGN_OR_RETURN(const std::vector<Ranked> round, NextRound(kFirstRound));
    double seconds = 0;
    for (const LabelId label : Unknown(round)) {
      ASSIGN_OR_RETURN(const Cost cost, on_demand_.Plan({&label, 1}, work_));
      on_demand_.Clear();
      RETURN_IF_ERROR(work_.AdmitQuery({seconds += 4 * cost.seconds, cost.bytes}));
    }
    return absl::OkStatus();
  }

 private:
  // Solves the labels with the lowest bounds, to have a k-th distance before the search proper.
  // Without one, nothing could be sifted out, and nearly every label met would have to wait.
  absl::Status Scout(size_t size) {
    is_scouting_ = true;
    RETURN_IF_ERROR(Start());
    ASSIGN_OR_RETURN(std::vector<Ranked> round, NextRound(size));
    is_scouting_ = false;
    waiting_ = Waiting(less_);
    for (const Ranked& entry : round) given_.insert(entry.candidate.label);
    if (listed_) RETURN_IF_ERROR(SolveListed(round));
    return round.empty() ? absl::OkStatus() : Solve(round);
  }

  void TightenSieve() {
    std::optional<Gap> farthest = is_scouting_ ? waiting_.Highest() : std::nullopt;
    if (!farthest) farthest = best_.kth();
    if (query_.relative) {
      const double radius = std::min(query_.relative_radius, farthest ? farthest->Relative() : 1);
      sieve_.share = radius < 1 ? (1 - radius) / (2 - radius) : 0;
    } else {
      sieve_.share = 0.5;
      sieve_.slack = static_cast<double>(farthest ? farthest->distance : query_.radius) / 2;
    }
  }

  // An index of only some nodes may lack it.
  absl::Status FindOwnSketch() {
    ASSIGN_OR_RETURN(const std::vector<MassEntry> page, index_.Next(mass_, true, 1, nullptr));
    for (const MassEntry& entry : page) {
      if (entry.candidate.label == query_.label) own_sketch_ = entry.sketch;
    }
    if (!own_sketch_) own_sketch_ = made_sketch_.emplace(labels_, std::span(&query_.label, 1))[0];
    sieve_.outline = OutlineOf(*own_sketch_);
    return absl::OkStatus();
  }

  absl::Status Start() {
    RETURN_IF_ERROR(labels_.Expand(query_.label));
    if (sketched_ && !own_sketch_) RETURN_IF_ERROR(FindOwnSketch());
    TightenSieve();
    RETURN_IF_ERROR(up_.Start());
    return down_.Start();
  }

  // Whether its bound is its distance.
  bool Known(LabelId label) const {
    return closed_form_ || label == query_.label || mass_ == 0 || label == kEmptyLabel;
  }

  std::vector<LabelId> Unknown(std::span<const Ranked> round) const {
    std::vector<LabelId> labels;
    for (const Ranked& entry : round) {
      if (!Known(entry.candidate.label)) labels.push_back(entry.candidate.label);
    }
    return labels;
  }

  // Up to `size` labels with the lowest bounds that may still be in the answer.
  absl::StatusOr<std::vector<Ranked>> NextRound(size_t size) {
    waiting_.Open(size, best_);
    TightenSieve();
    while (Cursor* cursor = Nearer()) {
      for (int left = sketched_ ? kSketchesPerTurn : 1; left > 0 && !cursor->done(); --left) {
        RETURN_IF_ERROR(Meet(cursor->entry()));
        RETURN_IF_ERROR(cursor->Advance());
      }
      if (is_scouting_) TightenSieve();
    }
    RETURN_IF_ERROR(work_.Check());
    return waiting_.TakeRound();
  }

  // The cursor with the lower bound, or null if neither can reach this round.
  Cursor* Nearer() {
    Cursor* best = nullptr;
    for (Cursor* cursor : {&up_, &down_}) {
      if (cursor->done() || !best_.Admits(cursor->gap()) || !waiting_.Wants(cursor->gap()))
        continue;
      if (best == nullptr || less_(cursor->gap(), best->gap())) best = cursor;
    }
    return best;
  }

  absl::Status Meet(const MassEntry& entry) {
    const LabelId label = entry.candidate.label;
    Mass overlap = std::min(mass_, entry.mass);
    if (own_sketch_) {
      overlap = std::min(overlap, SketchBound(*own_sketch_, entry.sketch));
    } else {
      RETURN_IF_ERROR(labels_.Expand(label));
      overlap = OverlapBound(labels_, query_.label, label);
    }
    const Gap bound(mass_, entry.mass, overlap);
    if (is_scouting_ && !waiting_.Wants(bound)) return absl::OkStatus();
    if (best_.Admits(bound) && !given_.contains(label)) waiting_.Add({bound, entry.candidate});
    return absl::OkStatus();
  }

  // Where the index has no sketches, makes those of the labels that are about to be solved.
  absl::Status DropBySketch(std::vector<Ranked>& round) {
    if (sketched_ || !Sketches::ExistOn(level_) ||
        labels_[query_.label].Degree() < kDegreeWorthSketching) {
      return absl::OkStatus();
    }
    // A stored distance is quicker still.
    ASSIGN_OR_RETURN(const int64_t slot, source_.SlotOf(query_.label));
    if (slot != kNoSlot) return absl::OkStatus();
    std::vector<LabelId> ids = {query_.label};
    for (const Ranked& entry : round) ids.push_back(entry.candidate.label);
    for (const LabelId child : ChildrenOf(labels_, ids)) RETURN_IF_ERROR(labels_.Expand(child));
    const Sketches sketches(labels_, ids);
    std::vector<Ranked> kept;
    for (size_t i = 1; i < ids.size(); ++i) {
      const Mass mass = labels_[ids[i]].mass;
      const Mass overlap = std::min({mass_, mass, SketchBound(sketches[0], sketches[i])});
      if (best_.Admits(Gap(mass_, mass, overlap))) kept.push_back(round[i - 1]);
    }
    round = std::move(kept);
    return absl::OkStatus();
  }

  // With less than this in common with the query, `label` is not in the answer.
  Mass LeastOverlap(LabelId label) const {
    const Mass mass = labels_[label].mass;
    Mass low = 0;
    for (Mass high = std::min(mass_, mass); low < high;) {
      const Mass middle = std::midpoint(low, high);
      if (best_.Admits(Gap(mass_, mass, middle))) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  absl::Status Solve(std::span<const Ranked> round) {
    ASSIGN_OR_RETURN(const Cost cost, on_demand_.Plan(Unknown(round), work_));
    if (cost.bytes > std::min(kOverlapBytesKept, work_.memory())) {
      // Try again without the kept overlaps, and if there were none, pair by pair.
      on_demand_.Clear();
      if (std::exchange(filled_, false)) return Solve(round);
      RETURN_IF_ERROR(work_.AdmitQuery({seconds_ += cost.seconds, 0}));
      return SolvePairs(round);
    }
    RETURN_IF_ERROR(work_.AdmitQuery({seconds_ += cost.seconds, cost.bytes}));
    work_.Expect(cost);
    RETURN_IF_ERROR(on_demand_.Fill(work_, [&](LabelId label) { return LeastOverlap(label); }));
    filled_ = true;
    for (const Ranked& entry : round) {
      const LabelId label = entry.candidate.label;
      Record(entry, Known(label) ? 0 : on_demand_.Overlap(0, label));
    }
    best_.Trim();
    return absl::OkStatus();
  }

  // Solves the labels that suit ListedOverlaps, and leaves the others in the round.
  absl::Status SolveListed(std::vector<Ranked>& round) {
    constexpr double kSecondsPerCell = 5e-9;
    const auto own_children = static_cast<double>(labels_[query_.label].children.size());
    int64_t pairs = 0;
    std::erase_if(round, [&](const Ranked& entry) {
      const LabelId label = entry.candidate.label;
      if (!ListedOverlaps::Suits(labels_[label])) return false;
      // The pairs before it may have brought the k-th distance down.
      if (!best_.Admits(entry.gap)) return true;
      Record(entry, Known(label) ? 0 : listed_->With(label, LeastOverlap(label), work_));
      // That sorts the answer, so a long one is trimmed only after the round.
      if (std::cmp_less_equal(query_.nodes, kFirstRound)) best_.Trim();
      seconds_ +=
          kSecondsPerCell * own_children * static_cast<double>(labels_[label].children.size());
      ++pairs;
      return true;
    });
    best_.Trim();
    work_.CountPairs(pairs);
    return work_.AdmitQuery({seconds_, 0});
  }

  absl::Status SolvePairs(std::span<const Ranked> round) {
    std::vector<LabelPair> pairs;
    for (const LabelId label : Unknown(round)) pairs.emplace_back(label, query_.label);
    ASSIGN_OR_RETURN(const std::vector<Mass> overlaps, PairOverlaps(source_, level_, pairs, work_));
    size_t next = 0;
    for (const Ranked& entry : round)
      Record(entry, Known(entry.candidate.label) ? 0 : overlaps[next++]);
    best_.Trim();
    return absl::OkStatus();
  }

  // `overlap` is not looked at if the label is Known.
  void Record(const Ranked& entry, Mass overlap) {
    const LabelId label = entry.candidate.label;
    ++result_.labels_solved;
    if (overlap == kGivenUp) return;
    Gap gap = entry.gap;
    if (!Known(label)) {
      gap = Gap(mass_, labels_[label].mass, overlap);
      ROLEDB_ASSERT(!less_(gap, entry.gap));  // It was a lower bound.
      result_.computed.push_back({label, gap});
    }
    best_.Add(gap, entry.candidate);
  }

  LabelSource source_;
  int level_;
  LabelStore& labels_;
  MassIndex& index_;
  const NearestQuery& query_;
  Work& work_;
  bool closed_form_;
  GapLess less_;
  Mass mass_;
  Sieve sieve_;
  Cursor up_;
  Cursor down_;
  bool sketched_;  // Whether the index keeps sketches.
  std::optional<Sketches> made_sketch_;
  std::optional<Sketch> own_sketch_;
  absl::flat_hash_set<LabelId> given_;  // Those that are settled before the search proper.
  Waiting waiting_;
  OnDemandOverlaps on_demand_;
  std::optional<ListedOverlaps> listed_;
  bool is_scouting_ = false;
  bool filled_ = false;
  double seconds_ = 0;
  BestSoFar best_;
  NearestResult result_;
};

}  // namespace

absl::StatusOr<NearestResult> FindNearest(LabelSource source, int level, MassIndex& index,
                                          const NearestQuery& query, Work& work,
                                          std::span<const KnownGap> known) {
  return Search(source, level, index, query, work).Run(known);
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
  return {best.Finish(), std::ssize(all), {}};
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

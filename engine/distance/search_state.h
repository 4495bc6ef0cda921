// What a search for the nearest labels keeps track of: its answer so far, its two places in the
// index, and the labels that wait to be solved. nearest.h has the method.
#ifndef ROLEDB_ENGINE_DISTANCE_SEARCH_STATE_H_
#define ROLEDB_ENGINE_DISTANCE_SEARCH_STATE_H_

#include <algorithm>
#include <optional>
#include <vector>

#include "engine/distance/nearest.h"

namespace roledb::search {

struct Ranked {
  Gap gap;
  Candidate candidate;
};

// The labels that are in the answer so far.
class BestSoFar {
 public:
  explicit BestSoFar(const NearestQuery& query) : query_(query), less_{query.relative} {}

  bool Admits(const Gap& gap) const { return query_.Reaches(gap) && !(kth_ && less_(*kth_, gap)); }

  const std::optional<Gap>& kth() const { return kth_; }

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
  // It heeds the sieve as it is when each page is read.
  Cursor(MassIndex& index, const Sieve& sieve, bool up)
      : index_(index), sieve_(sieve), mass_(sieve.mass), up_(up) {}

  bool done() const { return next_ == page_.size(); }
  const MassEntry& entry() const { return page_[next_]; }
  // The bound from masses alone.
  Gap gap() const { return {mass_, entry().mass, std::min(mass_, entry().mass)}; }

  // Labels with the query's own mass are met on the way up.
  absl::Status Start() {
    page_.clear();
    next_ = 0;
    size_ = kFirstPage;
    return up_ ? Read(mass_) : ReadPast(mass_);
  }
  absl::Status Advance() {
    return ++next_ < page_.size() ? absl::OkStatus() : ReadPast(page_.back().mass);
  }

 private:
  // Pages grow, as the sieve gets finer.
  static constexpr size_t kFirstPage = 32;
  static constexpr size_t kLargestPage = 512;

  absl::Status ReadPast(Mass mass) {
    return mass == (up_ ? kMaxMass : 0) ? absl::OkStatus() : Read(up_ ? mass + 1 : mass - 1);
  }
  absl::Status Read(Mass from) {
    next_ = 0;
    ASSIGN_OR_RETURN(page_, index_.Next(from, up_, size_, &sieve_));
    size_ = std::min(2 * size_, kLargestPage);
    return absl::OkStatus();
  }

  MassIndex& index_;
  const Sieve& sieve_;
  Mass mass_;
  bool up_;
  std::vector<MassEntry> page_;
  size_t next_ = 0;
  size_t size_ = 0;  // Of the next page.
};

// The labels that have been met and not solved. Few of them ever are, so they are not kept in
// order.
class Waiting {
 public:
  explicit Waiting(GapLess less) : less_(less) {}

  // Starts a round of `size`, and forgets the labels that `best` has left behind.
  void Open(size_t size, const BestSoFar& best) {
    size_ = size;
    std::erase_if(entries_, [&](const Ranked& entry) { return !best.Admits(entry.gap); });
    lowest_.clear();
    for (const Ranked& entry : entries_) Rank(entry.gap);
  }
  // Whether a label with this bound would be in the round.
  bool Wants(const Gap& gap) const { return lowest_.size() < size_ || less_(gap, lowest_[0]); }
  // The highest bound in the round, once that is full.
  std::optional<Gap> Highest() const {
    return lowest_.size() < size_ || size_ == 0 ? std::nullopt : std::optional(lowest_[0]);
  }
  void Add(const Ranked& entry) {
    entries_.push_back(entry);
    Rank(entry.gap);
  }
  // Those with the lowest bounds, ascending.
  std::vector<Ranked> TakeRound() {
    const auto count = std::ssize(lowest_);
    std::partial_sort(entries_.rbegin(), entries_.rbegin() + count, entries_.rend(),
                      [&](const Ranked& a, const Ranked& b) { return less_(a.gap, b.gap); });
    std::vector<Ranked> round(entries_.rbegin(), entries_.rbegin() + count);
    entries_.resize(entries_.size() - round.size());
    return round;
  }

 private:
  void Rank(const Gap& gap) {
    if (!Wants(gap)) return;
    if (lowest_.size() == size_) {
      std::pop_heap(lowest_.begin(), lowest_.end(), less_);
      lowest_.pop_back();
    }
    lowest_.push_back(gap);
    std::push_heap(lowest_.begin(), lowest_.end(), less_);
  }

  GapLess less_;
  size_t size_ = 0;
  std::vector<Ranked> entries_;
  std::vector<Gap> lowest_;  // A heap of the round's bounds, highest first.
};

}  // namespace roledb::search

#endif  // ROLEDB_ENGINE_DISTANCE_SEARCH_STATE_H_

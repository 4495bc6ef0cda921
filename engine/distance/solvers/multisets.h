// Labels in the form that the kernel reads: each a multiset of small integers, heaviest first.
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_MULTISETS_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_MULTISETS_H_

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "engine/labels/label_store.h"

namespace roledb {

// Level 0, and level 1 of a graph with one channel, need no table below them: the overlap of two
// sorted lists of degrees is the sum of their minima, place by place.
inline bool HasClosedForm(int level, const ChannelScheme& scheme) {
  return level == 0 || (level == 1 && !scheme.directed && scheme.plain());
}

// The kernel matches multisets up to this size by their subsets, of which there are 2^size.
inline constexpr size_t kLargestSubset = 6;

struct Run {
  int32_t value = 0;  // A row or column of the matrix below; in a closed form, a degree.
  uint32_t count = 0;
};

struct Multiset {
  std::span<const Run> runs;
  size_t size = 0;    // The sum of the counts.
  Mass heaviest = 0;  // No weight of the first run, or of any other, is larger.
};

class ChildMultisets {
 public:
  // This many multisets lie side by side in one vector.
  static constexpr size_t kLanes = 16;
  // This many successive values are a strip.
  static constexpr int32_t kInStrip = 64;

  size_t size() const { return entries_.size(); }
  Multiset operator[](size_t i) const {
    const Entry& entry = entries_[i];
    return {std::span(runs_).subspan(entry.first, entry.runs), entry.size, entry.heaviest};
  }

  // Starts a multiset, which Append then fills.
  void Open(Mass heaviest) { entries_.push_back({runs_.size(), 0, 0, heaviest}); }
  void Append(Run run) {
    runs_.push_back(run);
    ++entries_.back().runs;
    entries_.back().size += run.count;
  }

  void AppendCopy(Multiset multiset) {
    entries_.push_back({runs_.size(), static_cast<uint32_t>(multiset.runs.size()),
                        static_cast<uint32_t>(multiset.size), multiset.heaviest});
    runs_.insert(runs_.end(), multiset.runs.begin(), multiset.runs.end());
  }

  // A run for each child.
  template <typename ValueOf>
  void AppendAll(std::span<const Child> children, ValueOf value_of) {
    const size_t first = runs_.size();
    runs_.resize(first + children.size());
    Run* out = runs_.data() + first;
    uint32_t size = 0;
    for (const Child child : children) {
      *out++ = {value_of(child.label), child.count};
      size += child.count;
    }
    entries_.back().runs += children.size();
    entries_.back().size += size;
  }

  // Prepares Group for use as columns. Keeps the first `length` values of each multiset.
  void Interleave(size_t length = SIZE_MAX);
  // The multisets from kLanes * group on: all their first values, then all their second, padded
  // with 0.
  std::span<const int32_t> Group(size_t group) const {
    return std::span(lanes_).subspan(groups_[group], groups_[group + 1] - groups_[group]);
  }
  // The values, padding included, in the groups that hold the multisets from `first` up to `end`.
  size_t SizeOfGroups(size_t first, size_t end) const {
    return first == end ? 0 : groups_[(end - 1) / kLanes + 1] - groups_[first / kLanes];
  }
  size_t LargestSize() const;
  // The strips that have a value of some multiset, or 0: the first value of each, ascending.
  std::vector<int32_t> UsedStrips() const;

 private:
  struct Entry {
    size_t first;
    uint32_t runs;
    uint32_t size;
    Mass heaviest;
  };

  std::vector<Run> runs_;
  std::vector<Entry> entries_;
  std::vector<int32_t> lanes_;
  std::vector<size_t> groups_;
};

// The children of some labels, channel by channel. A channel holds only the labels that have it.
class ChannelMultisets {
 public:
  static constexpr Channel kSeveralChannels = UINT32_MAX;

  // Some of the multisets in one channel.
  struct Band {
    std::vector<uint32_t> owners;  // Ascending: the label of each multiset, by its place.
    ChildMultisets children;
    ChildMultisets degrees;  // See `sole_below`.
  };
  struct InChannel : Band {
    // The closed form on level 1 also holds within a channel, if its children all have neighbours
    // in one and the same channel only. This is that channel, and `degrees` the children as
    // degrees.
    Channel sole_below = kSeveralChannels;
    // All the multisets again, in bands of like size, if InterleaveInBands has made any.
    std::vector<Band> bands;
    // Of the children, once they are interleaved. In a log, the servers' channels hold only
    // clients.
    std::vector<int32_t> strips;

    // Those that are interleaved.
    std::span<const Band> AsColumns() const {
      if (!bands.empty()) return bands;
      return {static_cast<const Band*>(this), 1};
    }
  };
  // One multiset of a label.
  struct Place {
    Channel channel;
    uint32_t index;
  };

  // The number of labels.
  size_t size() const { return starts_.size(); }
  std::span<const Place> PlacesOf(size_t label) const {
    const size_t end = label + 1 < starts_.size() ? starts_[label + 1] : places_.size();
    return std::span(places_).subspan(starts_[label], end - starts_[label]);
  }
  // Null if no label has it.
  const InChannel* Find(Channel channel) const {
    const auto found = channels_.find(channel);
    return found == channels_.end() ? nullptr : &found->second;
  }
  Multiset At(Place place) const { return channels_.at(place.channel).children[place.index]; }

  // Starts a label. Open then starts each of its multisets, which the caller fills.
  void AddLabel() { starts_.push_back(places_.size()); }
  InChannel& Open(Channel channel, Mass heaviest);
  // Prepares them for use as columns. A closed form looks at no more values than its row has, so
  // with `only_rows` no more are laid out.
  void Interleave(const ChannelMultisets* only_rows = nullptr);
  // The same, for use with many rows. The order of the labels cannot follow the sizes in every
  // channel, and a vector of multisets is as slow as its largest. So each channel is split by size.
  // A single channel is left whole if the labels are `in_order` of its sizes.
  void InterleaveInBands(bool in_order = true);

 private:
  absl::flat_hash_map<Channel, InChannel> channels_;
  std::vector<Place> places_;
  std::vector<size_t> starts_;  // By label, in `places_`.
};

// The multisets of `ids`, which are expanded and on `level`, as their children are on level 1.
// `place` gives a child's row or column.
ChannelMultisets MakeMultisets(const LabelStore& labels, int level, std::span<const LabelId> ids,
                               absl::FunctionRef<int32_t(LabelId)> place);

// Puts labels with many neighbours first, so that multisets which share a vector have similar
// sizes.
void SortByDegree(const LabelStore& labels, std::span<LabelId> ids);

// How many labels there are of each size: enough to estimate the time for all their pairs.
class SizeProfile {
 public:
  SizeProfile() = default;
  SizeProfile(const LabelStore& labels, std::span<const LabelId> ids);
  // Of one label with these children.
  explicit SizeProfile(std::span<const Child> children);
  // One label, by the number of its children.
  void Add(size_t distinct, size_t degree);
  // On one core, for each of these labels against each of `other`.
  double Seconds(const SizeProfile& other, bool closed_form) const;
  // What one thread needs for the largest such pair.
  double SolverBytes(const SizeProfile& other) const;

 private:
  struct Bucket {
    double labels = 0;
    double children = 0;
  };

  std::array<Bucket, 33> buckets_ = {};
  double most_children_ = 0;
  double largest_degree_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_MULTISETS_H_

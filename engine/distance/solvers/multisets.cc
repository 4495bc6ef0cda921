#include "engine/distance/solvers/multisets.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "engine/distance/solvers/auction.h"
#include "engine/distance/solvers/matching.h"

namespace roledb {
namespace {

// Keeps `degrees` level with `children`, for as long as the channel has a closed form.
void AppendDegrees(const LabelStore& labels, std::span<const Child> children,
                   ChannelMultisets::InChannel& in) {
  if (in.owners.size() == 1) in.sole_below = labels[children[0].label].parts.front().channel;
  if (in.sole_below == ChannelMultisets::kSeveralChannels) return;
  in.degrees.Open(0);
  for (const Child child : children) {
    const Label& below = labels[child.label];
    if (below.parts.size() > 1 || below.parts.front().channel != in.sole_below) {
      in.sole_below = ChannelMultisets::kSeveralChannels;
      in.degrees = {};
      return;
    }
    in.degrees.Append({static_cast<int32_t>(below.mass), child.count});
  }
}

// Each size up to kLargestSubset is a class of its own. From there on they grow by a quarter.
size_t SizeClassOf(size_t size) {
  if (size <= kLargestSubset) return size;
  const size_t shift = std::bit_width(size) - 3;
  return 4 * shift + (size >> shift);
}

// By size class: its band. A class with few multisets shares that of the next smaller one, so that
// few vectors are partly empty. But those that the subset method takes never join larger ones.
std::vector<size_t> BandsOfClasses(const ChildMultisets& multisets) {
  constexpr size_t kFewestInBand = 4 * ChildMultisets::kLanes;
  std::vector<size_t> bands(SizeClassOf(multisets.LargestSize()) + 1);
  std::vector<size_t> counts(bands.size());
  for (size_t i = 0; i < multisets.size(); ++i) ++counts[SizeClassOf(multisets[i].size)];
  for (size_t size_class = bands.size(), band = 0, members = 0; size_class-- > 0;) {
    if (members >= kFewestInBand || (members > 0 && size_class == kLargestSubset)) {
      ++band;
      members = 0;
    }
    bands[size_class] = band;
    members += counts[size_class];
  }
  return bands;
}

}  // namespace

void ChildMultisets::Interleave(size_t length) {
  groups_ = {0};
  for (size_t first = 0; first < size(); first += kLanes) {
    size_t longest = 0;
    for (size_t i = first; i < std::min(size(), first + kLanes); ++i) {
      longest = std::max<size_t>(longest, entries_[i].size);
    }
    groups_.push_back(groups_.back() + std::min(longest, length) * kLanes);
  }
  lanes_.assign(groups_.back(), 0);
  for (size_t i = 0; i < size(); ++i) {
    size_t at = groups_[i / kLanes] + i % kLanes;
    const size_t end = groups_[i / kLanes + 1];
    for (const Run run : (*this)[i].runs) {
      if (at >= end) break;
      for (uint32_t copy = 0; copy < run.count && at < end; ++copy, at += kLanes) {
        lanes_[at] = run.value;
      }
    }
  }
}

size_t ChildMultisets::LargestSize() const {
  size_t largest = 0;
  for (const Entry& entry : entries_) largest = std::max<size_t>(largest, entry.size);
  return largest;
}

std::vector<int32_t> ChildMultisets::UsedStrips() const {
  std::vector<uint8_t> is_used = {1};
  for (const Run run : runs_) {
    const auto strip = static_cast<size_t>(run.value / kInStrip);
    if (strip >= is_used.size()) is_used.resize(2 * strip);
    is_used[strip] = 1;
  }
  std::vector<int32_t> strips;
  for (int32_t strip = 0; strip < std::ssize(is_used); ++strip) {
    if (is_used[strip] != 0) strips.push_back(strip * kInStrip);
  }
  return strips;
}

ChannelMultisets::InChannel& ChannelMultisets::Open(Channel channel, Mass heaviest) {
  InChannel& in = channels_[channel];
  places_.push_back({channel, static_cast<uint32_t>(in.owners.size())});
  in.owners.push_back(starts_.size() - 1);
  in.children.Open(heaviest);
  return in;
}

void ChannelMultisets::Interleave(const ChannelMultisets* only_rows) {
  for (auto& [channel, in] : channels_) {
    const InChannel* rows = only_rows == nullptr ? nullptr : only_rows->Find(channel);
    if (only_rows != nullptr && rows == nullptr) continue;
    in.children.Interleave(rows == nullptr ? SIZE_MAX : rows->children.LargestSize());
    if (in.sole_below != kSeveralChannels) in.degrees.Interleave();
    // Only a closed form has `only_rows`, and it reads no matrix.
    if (only_rows == nullptr) in.strips = in.children.UsedStrips();
  }
}

void ChannelMultisets::InterleaveInBands(bool in_order) {
  if (in_order && channels_.size() <= 1) return Interleave();
  for (auto& [channel, in] : channels_) {
    const std::vector<size_t> band_of = BandsOfClasses(in.children);
    in.strips = in.children.UsedStrips();
    in.bands = std::vector<Band>(band_of.front() + 1);
    for (size_t i = 0; i < in.owners.size(); ++i) {
      Band& band = in.bands[band_of[SizeClassOf(in.children[i].size)]];
      band.owners.push_back(in.owners[i]);
      band.children.AppendCopy(in.children[i]);
      if (in.sole_below != kSeveralChannels) band.degrees.AppendCopy(in.degrees[i]);
    }
    for (Band& band : in.bands) {
      band.children.Interleave();
      band.degrees.Interleave();
    }
  }
}

ChannelMultisets MakeMultisets(const LabelStore& labels, int level, std::span<const LabelId> ids,
                               absl::FunctionRef<int32_t(LabelId)> place) {
  const bool closed_form = HasClosedForm(level, labels.scheme());
  ChannelMultisets all;
  for (const LabelId id : ids) {
    all.AddLabel();
    for (const Signature::Part& part : labels[id].parts) {
      const std::span<const Child> children = labels[id].ChildrenOf(part);
      ChannelMultisets::InChannel& in =
          all.Open(part.channel, level == 0 ? 0 : labels[children[0].label].mass);
      if (level == 0) in.children.Append({static_cast<int32_t>(part.degree), 1});
      if (closed_form) {
        in.children.AppendAll(
            children, [&](LabelId child) { return static_cast<int32_t>(labels[child].mass); });
      } else {
        in.children.AppendAll(children, place);
      }
      if (level == 1 && !closed_form) AppendDegrees(labels, children, in);
    }
  }
  return all;
}

void SortByDegree(const LabelStore& labels, std::span<LabelId> ids) {
  std::vector<uint64_t> order;
  order.reserve(ids.size());
  for (const LabelId id : ids) {
    order.push_back(uint64_t{~labels[id].Degree()} << 32 | id);
  }
  std::sort(order.begin(), order.end());
  std::transform(order.begin(), order.end(), ids.begin(),
                 [](uint64_t entry) { return static_cast<LabelId>(entry); });
}

SizeProfile::SizeProfile(const LabelStore& labels, std::span<const LabelId> ids) {
  for (const LabelId id : ids) {
    const Label& label = labels[id];
    if (label.parts.size() <= 2) {
      Add(label.children.size(), label.Degree());
      continue;
    }
    // Each channel is matched by itself, so the cells of a pair are at most the product of these.
    double distinct = 0;
    double degree = 0;
    for (const Signature::Part& part : label.parts) {
      distinct += std::pow(label.ChildrenOf(part).size(), 2);
      degree += std::pow(part.degree, 2);
    }
    Add(std::lround(std::sqrt(distinct)), std::lround(std::sqrt(degree)));
  }
}

SizeProfile::SizeProfile(std::span<const Child> children) {
  size_t degree = 0;
  for (const Child child : children) degree += child.count;
  Add(children.size(), degree);
}

void SizeProfile::Add(size_t distinct, size_t degree) {
  // Repeated children count until there are enough of them for the transportation solver.
  const size_t children = std::min(degree, distinct * 8);
  Bucket& bucket = buckets_[std::bit_width(children)];
  bucket.labels += 1;
  bucket.children += static_cast<double>(children);
  most_children_ = std::max(most_children_, static_cast<double>(distinct));
  largest_degree_ = std::max(largest_degree_, static_cast<double>(degree));
}

// The constants are nanoseconds, fitted on a 2 GHz core with AVX-512. An auction's time for a cell
// hardly grows with the size.
double SizeProfile::Seconds(const SizeProfile& other, bool closed_form) const {
  double total = 0;
  for (const Bucket& a : buckets_) {
    if (a.labels == 0) continue;
    for (const Bucket& b : other.buckets_) {
      if (b.labels == 0) continue;
      const double small = std::min(a.children / a.labels, b.children / b.labels);
      const double cells = a.children / a.labels * b.children / b.labels;
      const double solver =
          closed_form ? small / 8
                      : cells * (0.6 + std::pow(std::min(small, 2.0 * kRowsForAuction), 0.6) / 6);
      total += a.labels * b.labels * (8 + solver);
    }
  }
  return total * 1e-9;
}

double SizeProfile::SolverBytes(const SizeProfile& other) const {
  return 8 * std::min(largest_degree_ * other.largest_degree_,
                      kRepeatsForTransport * most_children_ * other.most_children_);
}

}  // namespace roledb

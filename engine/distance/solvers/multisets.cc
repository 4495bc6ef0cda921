#include "engine/distance/solvers/multisets.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "engine/distance/solvers/matching.h"

namespace roledb {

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

ChannelMultisets MakeMultisets(const LabelStore& labels, int level, std::span<const LabelId> ids,
                               absl::FunctionRef<int32_t(LabelId)> place) {
  const bool closed_form = HasClosedForm(level, labels.channels());
  ChannelMultisets channels(labels.channels());
  for (Channel channel = 0; channel < labels.channels(); ++channel) {
    ChildMultisets& multisets = channels[channel];
    for (const LabelId id : ids) {
      const std::span<const Child> children = labels[id].ChildrenIn(channel);
      multisets.Open(children.empty() ? 0 : labels[children[0].label].mass);
      if (level == 0) multisets.Append({static_cast<int32_t>(labels[id].DegreeIn(channel)), 1});
      for (const Child child : children) {
        multisets.Append(
            {closed_form ? static_cast<int32_t>(labels[child.label].mass) : place(child.label),
             child.count});
      }
    }
  }
  return channels;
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
    Add(labels[id].children.size(), labels[id].Degree());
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

// The constants are nanoseconds, fitted on a 2 GHz core with AVX-512.
double SizeProfile::Seconds(const SizeProfile& other, bool closed_form) const {
  double total = 0;
  for (const Bucket& a : buckets_) {
    if (a.labels == 0) continue;
    for (const Bucket& b : other.buckets_) {
      if (b.labels == 0) continue;
      const double small = std::min(a.children / a.labels, b.children / b.labels);
      const double cells = a.children / a.labels * b.children / b.labels;
      const double solver = closed_form ? small / 8 : cells * (0.6 + std::pow(small, 0.6) / 6);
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

#include "engine/query/mass_index.h"

#include <algorithm>

#include "storage/label_rows.h"

namespace roledb {
namespace {

constexpr ptrdiff_t kIndexPage = 128;

std::pair<Mass, int64_t> PlaceOf(const storage::NodeLabelRow& row) {
  return {row.held.mass, row.held.label};
}

class MemoryIndex : public MassIndex {
 public:
  MemoryIndex(const LabeledGraph& whole, int level) : labels_(whole.labels) {
    std::vector<int64_t> holders(labels_.limit());
    for (NodeId node = 0; node < whole.graph.names().limit(); ++node) {
      if (whole.graph.names().Has(node)) ++holders[whole.labeling.Of(node, level)];
    }
    for (LabelId label = 0; label < holders.size(); ++label) {
      if (holders[label] > 0) sorted_.push_back({label, holders[label]});
    }
    std::sort(sorted_.begin(), sorted_.end(),
              [&](Candidate a, Candidate b) { return Place(a) < Place(b); });
  }

  absl::StatusOr<std::vector<Candidate>> Next(Mass mass, int64_t key, bool up) override {
    const std::pair from(mass, key);
    const auto edge = std::partition_point(sorted_.begin(), sorted_.end(), [&](Candidate entry) {
      return up ? Place(entry) <= from : Place(entry) < from;
    });
    if (up) return std::vector(edge, edge + std::min(kIndexPage, sorted_.end() - edge));
    const auto back = std::make_reverse_iterator(edge);
    return std::vector(back, back + std::min(kIndexPage, edge - sorted_.begin()));
  }

 private:
  std::pair<Mass, int64_t> Place(Candidate entry) const {
    return {labels_[entry.label].mass, labels_[entry.label].key};
  }

  const LabelStore& labels_;
  std::vector<Candidate> sorted_;
};

}  // namespace

absl::StatusOr<std::span<const storage::NodeLabelRow>> StoredMassIndex::Bucket(int64_t bucket) {
  if (!buckets_.contains(bucket)) {
    ASSIGN_OR_RETURN(auto rows, storage::ReadBucket(sql_, level_, *sums_, bucket));
    buckets_[bucket] = std::move(rows);
  }
  return std::span<const storage::NodeLabelRow>(buckets_[bucket]);
}

absl::StatusOr<std::vector<Candidate>> StoredMassIndex::Next(Mass mass, int64_t key, bool up) {
  if (!sums_) {
    ASSIGN_OR_RETURN(sums_, storage::ReadBucketSums(sql_, level_));
  }
  const std::pair from(mass, key);
  std::vector<Candidate> page;
  auto next = up ? sums_->lower_bound(storage::BucketOf(mass))
                 : sums_->upper_bound(storage::BucketOf(mass));
  while (page.empty() && next != (up ? sums_->end() : sums_->begin())) {
    ASSIGN_OR_RETURN(const auto rows, Bucket((up ? next++ : --next)->first));
    for (size_t i = 0; i < rows.size(); ++i) {
      const storage::NodeLabelRow& row = rows[up ? i : rows.size() - 1 - i];
      if (up ? PlaceOf(row) <= from : PlaceOf(row) >= from) continue;
      const LabelId label = labels_.Refer(row.held.label, level_, row.held.mass);
      if (page.empty() || page.back().label != label) page.push_back({label, 0});
      ++page.back().nodes;
    }
  }
  return page;
}

absl::StatusOr<std::vector<std::string>> StoredMassIndex::HoldersOf(LabelId label) {
  const std::pair place(labels_[label].mass, labels_[label].key);
  ASSIGN_OR_RETURN(const auto rows, Bucket(storage::BucketOf(place.first)));
  std::vector<std::string> names;
  for (auto row = std::partition_point(rows.begin(), rows.end(),
                                       [&](const auto& other) { return PlaceOf(other) < place; });
       row != rows.end() && PlaceOf(*row) == place; ++row) {
    ASSIGN_OR_RETURN(names.emplace_back(), storage::NameOfHolder(sql_, *row));
  }
  return names;
}

std::unique_ptr<MassIndex> MemoryMassIndex(const LabeledGraph& whole, int level) {
  return std::make_unique<MemoryIndex>(whole, level);
}

}  // namespace roledb

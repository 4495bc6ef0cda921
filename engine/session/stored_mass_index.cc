#include "engine/session/stored_mass_index.h"

#include <algorithm>

#include "storage/label_rows.h"

namespace roledb {
namespace {

std::pair<Mass, int64_t> PlaceOf(const storage::NodeLabelRow& row) {
  return {row.held.mass, row.held.label};
}

}  // namespace

absl::StatusOr<std::span<const storage::NodeLabelRow>> StoredMassIndex::Bucket(int64_t bucket) {
  if (!buckets_.contains(bucket)) {
    ASSIGN_OR_RETURN(auto rows, storage::ReadBucket(sql_, level_, sums_, bucket));
    buckets_[bucket] = std::move(rows);
  }
  return std::span<const storage::NodeLabelRow>(buckets_[bucket]);
}

absl::StatusOr<std::vector<Candidate>> StoredMassIndex::Next(Mass mass, int64_t key, bool up) {
  if (!has_sums_) {
    ASSIGN_OR_RETURN(sums_, storage::ReadBucketSums(sql_, level_));
    has_sums_ = true;
  }
  const std::pair from(mass, key);
  std::vector<Candidate> page;
  auto next =
      up ? sums_.lower_bound(storage::BucketOf(mass)) : sums_.upper_bound(storage::BucketOf(mass));
  while (page.empty() && next != (up ? sums_.end() : sums_.begin())) {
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

}  // namespace roledb

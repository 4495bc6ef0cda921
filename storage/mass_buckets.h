// Checked reads of the index on mass.
//
// A checksum in each row cannot show that a row is missing, and a search that misses one returns
// the wrong neighbours. So masses are cut into buckets about 4% wide, `mass_buckets` holds the sum
// of the hashes of each bucket's rows, and the index is read a whole bucket at a time.

#ifndef ROLEDB_STORAGE_MASS_BUCKETS_H_
#define ROLEDB_STORAGE_MASS_BUCKETS_H_

#include <map>

#include "storage/label_rows.h"

namespace roledb::storage {

// By bucket. An empty bucket has none.
using BucketSums = std::map<int64_t, uint64_t>;

// Ascending with mass.
int64_t BucketOf(int64_t mass);

void AddToSums(const NodeLabelRow& row, BucketSums& sums);
void TakeFromSums(const NodeLabelRow& row, BucketSums& sums);
absl::StatusOr<BucketSums> ReadBucketSums(Connection& sql, int64_t level);
absl::Status WriteBucketSums(Connection& sql, int64_t level, const BucketSums& sums);

// The rows of a bucket that `sums` has, in order of mass and then label.
absl::StatusOr<std::vector<NodeLabelRow>> ReadBucket(Connection& sql, int64_t level,
                                                     const BucketSums& sums, int64_t bucket);

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_MASS_BUCKETS_H_

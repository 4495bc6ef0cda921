#include "storage/mass_buckets.h"

#include <bit>
#include <cstring>

#include "storage/checksum.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

// A bucket is a mass's leading bit and the next four, like a tiny floating-point number.
constexpr int kFractionBits = 4;

uint64_t HolderHash(const NodeLabelRow& row) {
  return Hash({row.node, row.held.label, row.held.mass});
}

int64_t LeastMass(int64_t bucket) {
  const int64_t shift = std::max<int64_t>(0, (bucket >> kFractionBits) - 1);
  return (bucket - (shift << kFractionBits)) << shift;
}

void Shift(BucketSums& sums, int64_t mass, uint64_t amount) {
  uint64_t& sum = sums[BucketOf(mass)];
  sum += amount;
  if (sum == 0) sums.erase(BucketOf(mass));
}

}  // namespace

int64_t BucketOf(int64_t mass) {
  const int shift = std::max(
      0, static_cast<int>(std::bit_width(static_cast<uint64_t>(mass))) - kFractionBits - 1);
  return (int64_t{shift} << kFractionBits) + (mass >> shift);
}

void AddToSums(const NodeLabelRow& row, BucketSums& sums) {
  Shift(sums, row.held.mass, HolderHash(row));
}
void TakeFromSums(const NodeLabelRow& row, BucketSums& sums) {
  Shift(sums, row.held.mass, -HolderHash(row));
}

// Each entry is the bucket in two bytes and its sum in eight.
absl::StatusOr<BucketSums> ReadBucketSums(Connection& sql, int64_t level) {
  BucketSums sums;
  bool sound = false;
  RETURN_IF_ERROR(sql.Query("SELECT checksum, sums FROM mass_buckets WHERE level = ?", {level},
                            [&](const Row& row) {
                              absl::string_view bytes = row.Bytes(1);
                              for (sound = row.Int(0) == Checksum({level}, bytes);
                                   sound && bytes.size() >= 10; bytes.remove_prefix(10)) {
                                int64_t bucket = 0;
                                std::memcpy(&bucket, bytes.data(), 2);
                                std::memcpy(&sums[bucket], bytes.data() + 2, 8);
                                sound = bucket <= BucketOf(INT64_MAX);
                              }
                              return absl::OkStatus();
                            }));
  if (sound) return sums;
  return sql.Damaged("the sums of the index on mass fail their checksum");
}

absl::Status WriteBucketSums(Connection& sql, int64_t level, const BucketSums& sums) {
  std::string bytes;
  for (const auto& [bucket, sum] : sums)
    bytes.append(reinterpret_cast<const char*>(&bucket), 2)
        .append(reinterpret_cast<const char*>(&sum), 8);
  return sql.Run("REPLACE INTO mass_buckets VALUES (?, ?, ?)",
                 {level, Checksum({level}, bytes), Blob{bytes}});
}

absl::StatusOr<std::vector<NodeLabelRow>> ReadBucket(Connection& sql, int64_t level,
                                                     const BucketSums& sums, int64_t bucket) {
  std::vector<NodeLabelRow> rows;
  uint64_t sum = 0;
  const int64_t most = bucket == BucketOf(INT64_MAX) ? INT64_MAX : LeastMass(bucket + 1) - 1;
  RETURN_IF_ERROR(
      sql.Query("SELECT node, label, mass FROM node_labels WHERE level = ? AND mass BETWEEN ? AND "
                "? ORDER BY mass, label",
                {level, LeastMass(bucket), most}, [&](const Row& row) {
                  sum += HolderHash(
                      rows.emplace_back(NodeLabelRow{row.Int(0), level, {row.Int(1), row.Int(2)}}));
                  return absl::OkStatus();
                }));
  if (sum == sums.at(bucket)) return rows;
  return sql.Damaged("the index on mass fails its checksum");
}

}  // namespace roledb::storage

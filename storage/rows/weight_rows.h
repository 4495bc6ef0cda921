// The rows of `edge_weights` and `absent_weights`. Reading a row checks its checksum.
#ifndef ROLEDB_STORAGE_ROWS_WEIGHT_ROWS_H_
#define ROLEDB_STORAGE_ROWS_WEIGHT_ROWS_H_

#include "storage/connection.h"
#include "storage/rows/checksum.h"
#include "storage/rows/meta.h"

namespace roledb::storage {

// The ends are node numbers, or for an absent edge node ids.
template <typename End>
struct WeightRow {
  End source = {};
  End target = {};
  int64_t kind = 0;
  int64_t weight = 0;
  absl::string_view buckets;
  int64_t oldest = kUnset;  // The last time in its first bucket that can expire.
};
using EdgeWeightRow = WeightRow<int64_t>;
using AbsentWeightRow = WeightRow<absl::string_view>;

absl::Status ScanEdgeWeights(Connection& sql, Visitor<EdgeWeightRow> visit);
absl::Status ScanAbsentWeights(Connection& sql, Visitor<AbsentWeightRow> visit);
// Those with a bucket that ends by `time`.
absl::Status ScanEdgeWeightsUntil(Connection& sql, int64_t time, Visitor<EdgeWeightRow> visit);
absl::Status ScanAbsentWeightsUntil(Connection& sql, int64_t time, Visitor<AbsentWeightRow> visit);
// DATA_LOSS if it has no row.
absl::Status ReadEdgeWeight(Connection& sql, const EdgeWeightRow& key,
                            Visitor<EdgeWeightRow> visit);
// Those of two nodes, of any kind.
absl::Status ReadAbsentWeights(Connection& sql, absl::string_view source, absl::string_view target,
                               Visitor<AbsentWeightRow> visit);

// Updates `meta`.
absl::Status DeleteAllWeights(Connection& sql, Meta& meta);

// Writes the changes of one commit. Each row may be put or deleted once; call Finish last.
class WeightWriter {
 public:
  explicit WeightWriter(Connection& sql)
      : sql_(sql), edges_(sql, "REPLACE INTO edge_weights VALUES", 7) {}

  absl::Status Put(const EdgeWeightRow& row);
  absl::Status Put(const AbsentWeightRow& row);
  absl::Status Delete(const EdgeWeightRow& key);
  absl::Status Delete(const AbsentWeightRow& key);
  absl::Status Finish() { return edges_.Finish(); }

 private:
  Connection& sql_;
  BulkInsert edges_;
};

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_WEIGHT_ROWS_H_

#include "storage/weight_rows.h"

#include "storage/status.h"

namespace roledb::storage {
namespace {

int64_t WeightChecksum(const EdgeWeightRow& row) {
  return Checksum({row.source, row.target, row.kind, row.weight}, row.buckets);
}

int64_t WeightChecksum(const AbsentWeightRow& row) {
  return Checksum({Checksum({}, row.source), Checksum({}, row.target), row.kind, row.weight},
                  row.buckets);
}

// `found` has the row's ends.
template <typename End>
absl::Status VisitIfSound(const Connection& sql, const Row& row, WeightRow<End> found,
                          Visitor<WeightRow<End>> visit) {
  found.kind = row.Int(2);
  found.weight = row.Int(3);
  found.buckets = row.Bytes(5);
  return row.Int(4) == WeightChecksum(found) ? visit(found)
                                             : sql.Damaged("a weight fails its checksum");
}

}  // namespace

absl::Status ScanEdgeWeights(Connection& sql, Visitor<EdgeWeightRow> visit) {
  return sql.Query("SELECT * FROM edge_weights", {}, [&](const Row& row) {
    return VisitIfSound(sql, row, EdgeWeightRow{row.Int(0), row.Int(1)}, visit);
  });
}

absl::Status ScanAbsentWeights(Connection& sql, Visitor<AbsentWeightRow> visit) {
  return sql.Query("SELECT * FROM absent_weights", {}, [&](const Row& row) {
    return VisitIfSound(sql, row, AbsentWeightRow{row.Bytes(0), row.Bytes(1)}, visit);
  });
}

absl::Status WeightWriter::Put(const EdgeWeightRow& row) {
  return edges_.Add(
      {row.source, row.target, row.kind, row.weight, WeightChecksum(row), Blob{row.buckets}});
}

absl::Status WeightWriter::Put(const AbsentWeightRow& row) {
  return sql_.Run(
      "REPLACE INTO absent_weights VALUES (?, ?, ?, ?, ?, ?)",
      {row.source, row.target, row.kind, row.weight, WeightChecksum(row), Blob{row.buckets}});
}

absl::Status WeightWriter::Delete(const EdgeWeightRow& key) {
  return sql_.Run("DELETE FROM edge_weights WHERE (source, target, kind) = (?, ?, ?)",
                  {key.source, key.target, key.kind});
}

absl::Status WeightWriter::Delete(const AbsentWeightRow& key) {
  return sql_.Run("DELETE FROM absent_weights WHERE (source, target, kind) = (?, ?, ?)",
                  {key.source, key.target, key.kind});
}

}  // namespace roledb::storage

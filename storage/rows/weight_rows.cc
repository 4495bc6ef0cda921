#include "storage/rows/weight_rows.h"

#include "storage/status.h"

namespace roledb::storage {
namespace {

int64_t WeightChecksum(const EdgeWeightRow& row) {
  return Checksum({row.source, row.target, row.kind, row.weight, row.oldest}, row.buckets);
}

int64_t WeightChecksum(const AbsentWeightRow& row) {
  return Checksum(
      {Checksum({}, row.source), Checksum({}, row.target), row.kind, row.weight, row.oldest},
      row.buckets);
}

// `found` has the row's ends.
template <typename End>
absl::Status VisitIfSound(const Connection& sql, const Row& row, WeightRow<End> found,
                          Visitor<WeightRow<End>> visit) {
  found.kind = row.Int(2);
  found.weight = row.Int(3);
  found.buckets = row.Bytes(5);
  found.oldest = row.OptionalInt(6).value_or(kUnset);
  return row.Int(4) == WeightChecksum(found) ? visit(found)
                                             : sql.Damaged("a weight fails its checksum");
}

absl::Status QueryWeights(Connection& sql, absl::string_view query, Values values,
                          Visitor<EdgeWeightRow> visit) {
  return sql.Query(query, values, [&](const Row& row) {
    return VisitIfSound(sql, row, EdgeWeightRow{row.Int(0), row.Int(1)}, visit);
  });
}

absl::Status QueryAbsentWeights(Connection& sql, absl::string_view query, Values values,
                                Visitor<AbsentWeightRow> visit) {
  return sql.Query(query, values, [&](const Row& row) {
    return VisitIfSound(sql, row, AbsentWeightRow{row.Bytes(0), row.Bytes(1)}, visit);
  });
}

}  // namespace

absl::Status ScanEdgeWeights(Connection& sql, Visitor<EdgeWeightRow> visit) {
  return QueryWeights(sql, "SELECT * FROM edge_weights", {}, visit);
}

absl::Status ScanAbsentWeights(Connection& sql, Visitor<AbsentWeightRow> visit) {
  return QueryAbsentWeights(sql, "SELECT * FROM absent_weights", {}, visit);
}

absl::Status ScanEdgeWeightsUntil(Connection& sql, int64_t time, Visitor<EdgeWeightRow> visit) {
  return QueryWeights(sql, "SELECT * FROM edge_weights WHERE oldest <= ?", {time}, visit);
}

absl::Status ScanAbsentWeightsUntil(Connection& sql, int64_t time, Visitor<AbsentWeightRow> visit) {
  return QueryAbsentWeights(sql, "SELECT * FROM absent_weights WHERE oldest <= ?", {time}, visit);
}

absl::Status ReadEdgeWeight(Connection& sql, const EdgeWeightRow& key,
                            Visitor<EdgeWeightRow> visit) {
  bool found = false;
  RETURN_IF_ERROR(
      QueryWeights(sql, "SELECT * FROM edge_weights WHERE (source, target, kind) = (?, ?, ?)",
                   {key.source, key.target, key.kind}, [&](const EdgeWeightRow& row) {
                     found = true;
                     return visit(row);
                   }));
  return found ? absl::OkStatus() : sql.Damaged("the weight of an edge is missing");
}

absl::Status ReadAbsentWeights(Connection& sql, absl::string_view source, absl::string_view target,
                               Visitor<AbsentWeightRow> visit) {
  return QueryAbsentWeights(sql, "SELECT * FROM absent_weights WHERE (source, target) = (?, ?)",
                            {source, target}, visit);
}

absl::Status DeleteAllWeights(Connection& sql, Meta& meta) {
  meta.absent_weights = 0;
  return sql.Script("DELETE FROM edge_weights; DELETE FROM absent_weights");
}

absl::Status WeightWriter::Put(const EdgeWeightRow& row) {
  return edges_.Add({row.source, row.target, row.kind, row.weight, WeightChecksum(row),
                     Blob{row.buckets}, IfSet(row.oldest)});
}

absl::Status WeightWriter::Put(const AbsentWeightRow& row) {
  return sql_.Run("REPLACE INTO absent_weights VALUES (?, ?, ?, ?, ?, ?, ?)",
                  {row.source, row.target, row.kind, row.weight, WeightChecksum(row),
                   Blob{row.buckets}, IfSet(row.oldest)});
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

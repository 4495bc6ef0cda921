#include "storage/rows/edge_rows.h"

#include "storage/status.h"

namespace roledb::storage {
namespace {

// An edge without a time has none: Meta::digest and the links cover the rest of its row.
std::optional<int64_t> TimeChecksum(const EdgeRow& edge) {
  if (edge.last_seen == kUnset) return std::nullopt;
  return Checksum({edge.source, edge.target, edge.kind, edge.last_seen});
}

absl::Status QueryEdges(Connection& sql, absl::string_view query, Values values,
                        Visitor<EdgeRow> visit) {
  return sql.Query(query, values, [&](const Row& row) {
    const EdgeRow edge = {row.Int(0), row.Int(1), row.Int(2), row.OptionalInt(3).value_or(kUnset)};
    return row.OptionalInt(4) == TimeChecksum(edge)
               ? visit(edge)
               : sql.Damaged("the time of an edge fails its checksum");
  });
}

// A term of Meta::removals_digest. Its low half is the row's checksum.
uint64_t RemovalHash(const RemovalRow& removal) {
  if (removal.time == kUnset) return 0;
  return Hash({static_cast<int64_t>(Hash({removal.kind, removal.time}, removal.source))},
              removal.target);
}

absl::Status DamagedRemovals(const Connection& sql) {
  return sql.Damaged("the time of a removal fails its checksum");
}

absl::Status QueryRemovals(Connection& sql, absl::string_view query, Values values,
                           Visitor<RemovalRow> visit) {
  return sql.Query(query, values, [&](const Row& row) {
    const RemovalRow removal = {row.Bytes(0), row.Bytes(1), row.Int(2), row.Int(3)};
    return row.Int(4) == static_cast<int32_t>(RemovalHash(removal)) ? visit(removal)
                                                                    : DamagedRemovals(sql);
  });
}

}  // namespace

absl::Status ScanEdges(Connection& sql, Visitor<EdgeRow> visit) {
  return QueryEdges(sql, "SELECT * FROM edges ORDER BY source, target, kind", {}, visit);
}

absl::Status ScanEdgesSeenUntil(Connection& sql, int64_t time, Visitor<EdgeRow> visit) {
  return QueryEdges(sql, "SELECT * FROM edges WHERE last_seen <= ?", {time}, visit);
}

absl::StatusOr<int64_t> ReadEdgeTime(Connection& sql, const EdgeRow& key) {
  std::optional<int64_t> time;
  RETURN_IF_ERROR(QueryEdges(sql, "SELECT * FROM edges WHERE (source, target, kind) = (?, ?, ?)",
                             {key.source, key.target, key.kind}, [&](const EdgeRow& row) {
                               time = row.last_seen;
                               return absl::OkStatus();
                             }));
  if (time) return *time;
  return sql.Damaged(absl::StrCat("edge ", key.source, "-", key.target, " is missing"));
}

absl::Status DeleteAllEdges(Connection& sql, Meta& meta) {
  RETURN_IF_ERROR(ScanEdges(sql, [&](const EdgeRow& row) {
    AddHash(-EdgeHash(row.source, row.target, row.kind), meta.digest);
    --meta.edges;
    return absl::OkStatus();
  }));
  if (meta.edges != 0) return sql.Damaged("some edges are missing");
  meta.removals = meta.removals_digest = 0;
  return sql.Script("DELETE FROM edges; DELETE FROM removals");
}

EdgeWriter::EdgeWriter(Connection& sql)
    : plain_(sql, "REPLACE INTO edges(source, target) VALUES", 2),
      others_(sql, "REPLACE INTO edges VALUES", 5) {}

absl::Status EdgeWriter::Put(const EdgeRow& edge) {
  if (edge.kind == 0 && edge.last_seen == kUnset) return plain_.Add({edge.source, edge.target});
  return others_.Add(
      {edge.source, edge.target, edge.kind, IfSet(edge.last_seen), TimeChecksum(edge)});
}

absl::Status DeleteEdge(Connection& sql, const EdgeRow& key) {
  return sql.Run("DELETE FROM edges WHERE (source, target, kind) = (?, ?, ?)",
                 {key.source, key.target, key.kind});
}

absl::Status EdgeWriter::Finish() {
  RETURN_IF_ERROR(plain_.Finish());
  return others_.Finish();
}

absl::Status ScanRemovals(Connection& sql, const Meta& meta, Visitor<RemovalRow> visit) {
  int64_t digest = 0;
  RETURN_IF_ERROR(QueryRemovals(sql, "SELECT * FROM removals", {}, [&](const RemovalRow& row) {
    AddHash(RemovalHash(row), digest);
    return visit(row);
  }));
  return digest == meta.removals_digest ? absl::OkStatus() : DamagedRemovals(sql);
}

absl::Status ScanRemovalsUntil(Connection& sql, int64_t time, Visitor<RemovalRow> visit) {
  return QueryRemovals(sql, "SELECT * FROM removals WHERE time <= ?", {time}, visit);
}

absl::Status ReadRemovals(Connection& sql, absl::string_view source, absl::string_view target,
                          Visitor<RemovalRow> visit) {
  // The rows on both sides are checked too, for the reason that FindNode gives.
  return QueryRemovals(sql, R"sql(
SELECT * FROM removals WHERE (source, target) = (?1, ?2) UNION ALL
SELECT * FROM (SELECT * FROM removals WHERE (source, target) > (?1, ?2)
  ORDER BY source, target, kind LIMIT 1) UNION ALL
SELECT * FROM (SELECT * FROM removals WHERE (source, target) < (?1, ?2)
  ORDER BY source DESC, target DESC, kind DESC LIMIT 1))sql",
                       {source, target}, [&](const RemovalRow& row) {
                         return row.source == source && row.target == target ? visit(row)
                                                                             : absl::OkStatus();
                       });
}

absl::Status PutRemoval(Connection& sql, const RemovalRow& removal, int64_t before, Meta& meta) {
  const uint64_t hash = RemovalHash(removal);
  AddHash(hash - RemovalHash({removal.source, removal.target, removal.kind, before}),
          meta.removals_digest);
  meta.removals += (removal.time != kUnset ? 1 : 0) - (before != kUnset ? 1 : 0);
  if (removal.time == kUnset) {
    return sql.Run("DELETE FROM removals WHERE (source, target, kind) = (?, ?, ?)",
                   {removal.source, removal.target, removal.kind});
  }
  return sql.Run(
      "REPLACE INTO removals VALUES (?, ?, ?, ?, ?)",
      {removal.source, removal.target, removal.kind, removal.time, static_cast<int32_t>(hash)});
}

absl::StatusOr<int64_t> DeleteRemovalsBefore(Connection& sql, int64_t time, Meta& meta) {
  int64_t kept = 0;
  RETURN_IF_ERROR(ScanRemovals(sql, meta, [&](const RemovalRow& row) {
    if (row.time >= time) AddHash(RemovalHash(row), kept);
    return absl::OkStatus();
  }));
  RETURN_IF_ERROR(sql.Run("DELETE FROM removals WHERE time < ?", {time}));
  meta.removals_digest = kept;
  meta.removals -= sql.RowsChanged();
  return sql.RowsChanged();
}

}  // namespace roledb::storage

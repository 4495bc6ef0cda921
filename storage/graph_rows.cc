#include "storage/graph_rows.h"

#include "storage/meta.h"
#include "storage/status.h"

namespace roledb::storage {

uint64_t TimeHash(const NodeRow& node) {
  return node.last_seen == kUnset ? 0 : Hash({node.id, node.last_seen});
}

uint64_t TimeHash(const EdgeRow& edge) {
  return edge.last_seen == kUnset ? 0 : Hash({edge.source, edge.target, edge.kind, edge.last_seen});
}

uint64_t TimeHash(const RemovalRow& removal) {
  if (removal.time == kUnset) return 0;
  return Hash({static_cast<int64_t>(Hash({removal.kind, removal.time}, removal.source))},
              removal.target);
}

absl::Status ScanNodes(Connection& sql, Visitor<NodeRow> visit) {
  return sql.Query("SELECT id, name, last_seen FROM nodes ORDER BY id", {}, [&](const Row& row) {
    return visit({row.Int(0), row.Bytes(1), row.OptionalInt(2).value_or(kUnset)});
  });
}

absl::Status ScanEdges(Connection& sql, Visitor<EdgeRow> visit) {
  return sql.Query(
      "SELECT source, target, kind, last_seen FROM edges ORDER BY source, target, kind", {},
      [&](const Row& row) {
        return visit({row.Int(0), row.Int(1), row.Int(2), row.OptionalInt(3).value_or(kUnset)});
      });
}

absl::Status ScanRemovals(Connection& sql, Visitor<RemovalRow> visit) {
  return sql.Query("SELECT source, target, kind, time FROM removals", {}, [&](const Row& row) {
    return visit({row.Bytes(0), row.Bytes(1), row.Int(2), row.Int(3)});
  });
}

absl::StatusOr<int64_t> DeleteRemovalsBefore(Connection& sql, int64_t time, int64_t& digest) {
  uint64_t all = 0;
  uint64_t kept = 0;
  RETURN_IF_ERROR(ScanRemovals(sql, [&](const RemovalRow& row) {
    all += TimeHash(row);
    if (row.time >= time) kept += TimeHash(row);
    return absl::OkStatus();
  }));
  if (static_cast<int64_t>(all) != digest) return DamagedRemovals(sql);
  digest = static_cast<int64_t>(kept);
  RETURN_IF_ERROR(sql.Run("DELETE FROM removals WHERE time < ?", {time}));
  return sql.RowsChanged();
}

absl::Status DamagedRemovals(const Connection& sql) {
  return sql.Damaged("the times of its removals fail their checksum");
}

absl::StatusOr<std::vector<std::string>> NamesFrom(Connection& sql, absl::string_view start,
                                                   int64_t limit) {
  std::vector<std::string> names;
  RETURN_IF_ERROR(sql.Query("SELECT name FROM nodes WHERE name >= ? ORDER BY name LIMIT ?",
                            {start, limit}, [&](const Row& row) {
                              names.emplace_back(row.Bytes(0));
                              return absl::OkStatus();
                            }));
  return names;
}

// OR FAIL spares SQLite a statement journal; any failure rolls the whole commit back anyway.
GraphWriter::GraphWriter(Connection& sql)
    : sql_(sql),
      nodes_(sql, "INSERT OR FAIL INTO nodes VALUES", 3,
             "ON CONFLICT(id) DO UPDATE SET last_seen = excluded.last_seen"),
      edges_(sql, "REPLACE INTO edges VALUES", 4) {}

absl::Status GraphWriter::DeferIndex() {
  index_deferred_ = true;
  return sql_.Script("DROP INDEX IF EXISTS nodes_by_name");
}

absl::Status GraphWriter::PutNode(const NodeRow& node) {
  return nodes_.Add({node.id, node.name, IfSet(node.last_seen)});
}

absl::Status GraphWriter::DeleteNode(int64_t id) {
  return sql_.Run("DELETE FROM nodes WHERE id = ?", {id});
}

absl::Status GraphWriter::PutEdge(const EdgeRow& edge) {
  return edges_.Add({edge.source, edge.target, edge.kind, IfSet(edge.last_seen)});
}

absl::Status GraphWriter::DeleteEdge(int64_t source, int64_t target, int64_t kind) {
  return sql_.Run("DELETE FROM edges WHERE source = ? AND target = ? AND kind = ?",
                  {source, target, kind});
}

absl::Status GraphWriter::PutRemoval(const RemovalRow& removal) {
  if (removal.time == kUnset) {
    return sql_.Run("DELETE FROM removals WHERE source = ? AND target = ? AND kind = ?",
                    {removal.source, removal.target, removal.kind});
  }
  return sql_.Run("REPLACE INTO removals VALUES (?, ?, ?, ?)",
                  {removal.source, removal.target, removal.kind, removal.time});
}

absl::Status GraphWriter::Finish() {
  RETURN_IF_ERROR(nodes_.Finish());
  RETURN_IF_ERROR(edges_.Finish());
  return index_deferred_ ? sql_.Script("CREATE UNIQUE INDEX nodes_by_name ON nodes(name)")
                         : absl::OkStatus();
}

}  // namespace roledb::storage

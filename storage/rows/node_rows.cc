#include "storage/rows/node_rows.h"

#include <algorithm>
#include <functional>

#include "storage/rows/meta.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

absl::Status QueryNodes(Connection& sql, absl::string_view query, Values values,
                        Visitor<NodeRow> visit) {
  return sql.Query(query, values, [&](const Row& row) {
    const NodeRow node = {row.Int(0), row.Bytes(1), row.OptionalInt(2).value_or(kUnset)};
    return row.Int(3) == ChecksumOf(node)
               ? visit(node)
               : sql.Damaged("the id or the time of a node fails its checksum");
  });
}

int64_t FormerChecksum(const FormerNodeRow& row) {
  return Checksum({row.id, row.revision}, row.name);
}

absl::Status QueryFormerNodes(Connection& sql, absl::string_view query, Values values,
                              Visitor<FormerNodeRow> visit) {
  return sql.Query(query, values, [&](const Row& row) {
    const FormerNodeRow node = {row.Int(0), row.Bytes(1), row.Int(2)};
    return node.name.empty() || row.Int(3) == FormerChecksum(node)
               ? visit(node)
               : sql.Damaged("the id of a node in a snapshot fails its checksum");
  });
}

}  // namespace

absl::Status ScanNodes(Connection& sql, Visitor<NodeRow> visit) {
  return QueryNodes(sql, "SELECT * FROM nodes ORDER BY id", {}, visit);
}

absl::Status ScanNodesSeenUntil(Connection& sql, int64_t time, Visitor<NodeRow> visit) {
  return QueryNodes(sql, "SELECT * FROM nodes WHERE last_seen <= ?", {time}, visit);
}

absl::Status ReadNode(Connection& sql, int64_t id, Visitor<NodeRow> visit) {
  return QueryNodes(sql, "SELECT * FROM nodes WHERE id = ?", {id}, visit);
}

// A search that a damaged key has misled ends beside that key. So a name counts as absent only if
// the rows on both sides of its place are sound, and in order with the next ones. A damaged pointer
// in the index can put a sound key in the wrong place.
absl::Status FindNode(Connection& sql, absl::string_view name, Visitor<NodeRow> visit) {
  bool found = false;
  const auto take = [&](const NodeRow& row) {
    found = row.name == name;
    return found ? visit(row) : absl::OkStatus();
  };
  RETURN_IF_ERROR(
      QueryNodes(sql, "SELECT * FROM nodes WHERE name >= ? ORDER BY name LIMIT 1", {name}, take));
  if (found) return absl::OkStatus();
  ASSIGN_OR_RETURN(std::vector<std::string> around, NamesFrom(sql, name, 2));
  around.emplace(around.begin(), name);
  RETURN_IF_ERROR(QueryNodes(sql, "SELECT * FROM nodes WHERE name < ? ORDER BY name DESC LIMIT 2",
                             {name}, [&](const NodeRow& row) {
                               around.emplace(around.begin(), row.name);
                               return absl::OkStatus();
                             }));
  return std::adjacent_find(around.begin(), around.end(), std::greater_equal()) == around.end()
             ? absl::OkStatus()
             : sql.Damaged("the index of the nodes' ids is out of order");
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

absl::Status NodeWriter::DeferIndex() {
  index_deferred_ = true;
  return sql_.Script("DROP INDEX IF EXISTS nodes_by_name");
}

absl::Status NodeWriter::Add(const NodeRow& node) {
  return added_.Add({node.id, node.name, IfSet(node.last_seen), ChecksumOf(node)});
}

absl::Status NodeWriter::Update(const NodeRow& node) {
  return sql_.Run("UPDATE nodes SET last_seen = ?, checksum = ? WHERE id = ?",
                  {IfSet(node.last_seen), ChecksumOf(node), node.id});
}

absl::Status NodeWriter::Delete(int64_t id) {
  return sql_.Run("DELETE FROM nodes WHERE id = ?", {id});
}

absl::Status NodeWriter::Finish() {
  RETURN_IF_ERROR(added_.Finish());
  return index_deferred_ ? sql_.Script("CREATE UNIQUE INDEX nodes_by_name ON nodes(name)")
                         : absl::OkStatus();
}

absl::Status PutFormerNode(Connection& sql, const FormerNodeRow& row) {
  return sql.Run("INSERT INTO former_nodes VALUES (?, nullif(?, ''), ?, ?)",
                 {row.id, row.name, row.revision, FormerChecksum(row)});
}

absl::Status DeleteFormerNode(Connection& sql, int64_t id) {
  return sql.Run("DELETE FROM former_nodes WHERE id = ?", {id});
}

absl::Status ScanFormerNodes(Connection& sql, Visitor<FormerNodeRow> visit) {
  return QueryFormerNodes(sql, "SELECT * FROM former_nodes", {}, visit);
}

absl::Status ReadFormerNode(Connection& sql, int64_t id, Visitor<FormerNodeRow> visit) {
  return QueryFormerNodes(sql, "SELECT * FROM former_nodes WHERE id = ?", {id}, visit);
}

absl::StatusOr<std::optional<int64_t>> FindFormerNode(Connection& sql, absl::string_view name) {
  std::optional<int64_t> id;
  RETURN_IF_ERROR(QueryFormerNodes(sql, "SELECT * FROM former_nodes WHERE name = ?", {name},
                                   [&](const FormerNodeRow& row) {
                                     id = row.id;
                                     return absl::OkStatus();
                                   }));
  return id;
}

absl::Status ForgetFormerNames(Connection& sql, int64_t revision) {
  return sql.Run("UPDATE former_nodes SET name = NULL WHERE name IS NOT NULL AND revision <= ?",
                 {revision});
}

absl::StatusOr<std::vector<int64_t>> UnusedNumbers(Connection& sql, int64_t revision,
                                                   int64_t limit) {
  std::vector<int64_t> ids;
  RETURN_IF_ERROR(
      sql.Query("SELECT id FROM former_nodes WHERE name IS NULL AND revision <= ? LIMIT ?",
                {revision, limit}, [&](const Row& row) {
                  ids.push_back(row.Int(0));
                  return absl::OkStatus();
                }));
  return ids;
}

}  // namespace roledb::storage

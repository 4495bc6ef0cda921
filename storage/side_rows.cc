#include "storage/side_rows.h"

#include "storage/checksum.h"

namespace roledb::storage {

absl::Status ScanAttributes(Connection& sql, Visitor<AttributeRow> visit) {
  return sql.Query(
      "SELECT node, name, value, checksum FROM node_attributes", {}, [&](const Row& row) {
        const AttributeRow found = {row.Int(0), row.Bytes(1), row.Bytes(2)};
        if (row.Int(3) == Checksum({found.node, Checksum({}, found.name)}, found.value))
          return visit(found);
        return sql.Damaged("an attribute fails its checksum");
      });
}

absl::Status PutAttribute(Connection& sql, const AttributeRow& row) {
  return sql.Run(
      "REPLACE INTO node_attributes VALUES (?, ?, ?, ?)",
      {row.node, row.name, row.value, Checksum({row.node, Checksum({}, row.name)}, row.value)});
}

absl::Status DeleteAttributes(Connection& sql, int64_t node) {
  return sql.Run("DELETE FROM node_attributes WHERE node = ?", {node});
}

absl::StatusOr<std::vector<SourceRow>> ReadSources(Connection& sql, int64_t first, int64_t last) {
  std::vector<SourceRow> rows;
  RETURN_IF_ERROR(
      sql.Query("SELECT id, position, checksum FROM sources WHERE id BETWEEN ? AND ? ORDER BY id",
                {first, last}, [&](const Row& row) {
                  rows.push_back({row.Int(0), std::string(row.Bytes(1))});
                  if (row.Int(2) == Checksum({}, row.Bytes(1))) return absl::OkStatus();
                  return sql.Damaged("a position in a log fails its checksum");
                }));
  return rows;
}

absl::Status PutSource(Connection& sql, absl::string_view path, SourceRow& row) {
  ASSIGN_OR_RETURN(const auto id,
                   sql.Int("REPLACE INTO sources VALUES (nullif(?, 0), ?, ?, ?) RETURNING id",
                           {row.id, path, Checksum({}, row.position), Blob{row.position}}));
  row.id = id.value_or(0);
  return absl::OkStatus();
}

absl::Status DeleteSources(Connection& sql, int64_t first, int64_t last) {
  return sql.Run("DELETE FROM sources WHERE id BETWEEN ? AND ?", {first, last});
}

absl::StatusOr<std::optional<std::string>> ReadModel(Connection& sql, absl::string_view kind,
                                                     absl::string_view name) {
  std::optional<std::string> model;
  RETURN_IF_ERROR(sql.Query(
      "SELECT checksum, model FROM models WHERE kind = ? AND name = ?", {kind, name},
      [&](const Row& row) {
        if (row.Int(0) == Checksum({Checksum({}, name)}, model.emplace(row.Bytes(1))))
          return absl::OkStatus();
        return sql.Damaged(absl::StrCat("the checksum of the stored ", kind, " is wrong"));
      }));
  return model;
}

absl::Status PutModel(Connection& sql, absl::string_view kind, absl::string_view name,
                      absl::string_view model) {
  return sql.Run("REPLACE INTO models VALUES (?, ?, ?, ?)",
                 {kind, name, Checksum({Checksum({}, name)}, model), Blob{model}});
}

}  // namespace roledb::storage

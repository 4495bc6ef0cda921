#include "storage/rows/side_rows.h"

#include <array>

#include "storage/rows/checksum.h"
#include "storage/status.h"

namespace roledb::storage {

namespace {

struct SideTable {
  const char* select;
  const char* loss;
  bool (*sound)(const Row&);
  absl::Status (*put)(Connection&, const Row&);
};

int64_t AttributeChecksum(const AttributeRow& row) {
  return Checksum({row.node, Checksum({}, row.name)}, row.value);
}
int64_t ModelChecksum(absl::string_view name, absl::string_view model) {
  return Checksum({Checksum({}, name)}, model);
}

constexpr const char* kSelectNames = "SELECT node, name, checksum FROM node_names";

bool IsSoundName(const Row& row) { return row.Int(2) == ModelChecksum(row.Bytes(0), row.Bytes(1)); }

absl::Status QueryNames(Connection& sql, absl::string_view condition, Values values,
                        Visitor<NameRow> visit) {
  return sql.Query(absl::StrCat(kSelectNames, condition), values, [&](const Row& row) {
    if (IsSoundName(row)) return visit({std::string(row.Bytes(0)), std::string(row.Bytes(1))});
    return sql.Damaged("a display name fails its checksum");
  });
}

constexpr std::array kSideTables = {
    SideTable{"SELECT node, name, value, checksum FROM node_attributes",
              "damaged attributes of nodes",
              [](const Row& row) {
                return row.Int(3) == AttributeChecksum({row.Int(0), row.Bytes(1), row.Bytes(2)});
              },
              [](Connection& to, const Row& row) {
                return PutAttribute(to, {row.Int(0), row.Bytes(1), row.Bytes(2)});
              }},
    SideTable{
        kSelectNames, "damaged display names", IsSoundName,
        [](Connection& to, const Row& row) { return PutName(to, row.Bytes(0), row.Bytes(1)); }},
    SideTable{"SELECT id, path, position, checksum FROM sources",
              "damaged positions in logs, which will be read from their start",
              [](const Row& row) { return row.Int(3) == Checksum({}, row.Bytes(2)); },
              [](Connection& to, const Row& row) {
                SourceRow source = {row.Int(0), std::string(row.Bytes(2))};
                return PutSource(to, row.Bytes(1), source);
              }},
    SideTable{
        "SELECT kind, name, model, checksum FROM models",
        "damaged roles, embeddings, rules for input or alerts, evidence, consumers, or records of "
        "sources",
        [](const Row& row) { return row.Int(3) == ModelChecksum(row.Bytes(1), row.Bytes(2)); },
        [](Connection& to, const Row& row) {
          return PutModel(to, row.Bytes(0), row.Bytes(1), row.Bytes(2));
        }},
};

}  // namespace

absl::Status CheckSideRows(Connection& sql) {
  for (const SideTable& table : kSideTables) {
    RETURN_IF_ERROR(sql.Query(table.select, {}, [&](const Row& row) {
      return table.sound(row) ? absl::OkStatus() : sql.Damaged(absl::StrCat("it has ", table.loss));
    }));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<std::string>> CopySoundSideRows(Connection& from, Connection& to) {
  std::vector<std::string> losses;
  for (const SideTable& table : kSideTables) {
    bool lost = false;
    const absl::Status status = from.Query(table.select, {}, [&](const Row& row) {
      lost |= !table.sound(row);
      return table.sound(row) ? table.put(to, row) : absl::OkStatus();
    });
    if (!status.ok() && !absl::IsDataLoss(status)) return status;
    if (lost || !status.ok()) losses.emplace_back(table.loss);
  }
  return losses;
}

absl::Status ScanAttributes(Connection& sql, Visitor<AttributeRow> visit) {
  return sql.Query("SELECT node, name, value, checksum FROM node_attributes", {},
                   [&](const Row& row) {
                     const AttributeRow found = {row.Int(0), row.Bytes(1), row.Bytes(2)};
                     if (row.Int(3) == AttributeChecksum(found)) return visit(found);
                     return sql.Damaged("an attribute fails its checksum");
                   });
}

absl::Status PutAttribute(Connection& sql, const AttributeRow& row) {
  return sql.Run("REPLACE INTO node_attributes VALUES (?, ?, ?, ?)",
                 {row.node, row.name, row.value, AttributeChecksum(row)});
}

absl::Status DeleteAttributes(Connection& sql, int64_t node) {
  return sql.Run("DELETE FROM node_attributes WHERE node = ?", {node});
}

absl::Status ScanNames(Connection& sql, Visitor<NameRow> visit) {
  return QueryNames(sql, "", {}, visit);
}

absl::StatusOr<bool> HasNames(Connection& sql) {
  ASSIGN_OR_RETURN(const std::optional<int64_t> any, sql.Int("SELECT 1 FROM node_names LIMIT 1"));
  return any.has_value();
}

absl::StatusOr<std::string> ReadName(Connection& sql, absl::string_view node) {
  std::string name;
  RETURN_IF_ERROR(QueryNames(sql, " WHERE node = ?", {node}, [&](const NameRow& row) {
    name = row.name;
    return absl::OkStatus();
  }));
  return name;
}

absl::Status PutName(Connection& sql, absl::string_view node, absl::string_view name) {
  return sql.Run("REPLACE INTO node_names VALUES (?, ?, ?)",
                 {node, name, ModelChecksum(node, name)});
}

absl::Status DeleteNames(Connection& sql) { return sql.Run("DELETE FROM node_names", {}); }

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
  RETURN_IF_ERROR(sql.Query("SELECT checksum, model FROM models WHERE kind = ? AND name = ?",
                            {kind, name}, [&](const Row& row) {
                              if (row.Int(0) == ModelChecksum(name, model.emplace(row.Bytes(1))))
                                return absl::OkStatus();
                              return sql.Damaged(
                                  absl::StrCat("the checksum of the stored ", kind, " is wrong"));
                            }));
  return model;
}

absl::Status PutModel(Connection& sql, absl::string_view kind, absl::string_view name,
                      absl::string_view model) {
  return sql.Run("REPLACE INTO models VALUES (?, ?, ?, ?)",
                 {kind, name, ModelChecksum(name, model), Blob{model}});
}

absl::StatusOr<std::vector<std::pair<std::string, std::string>>> ReadModels(
    Connection& sql, absl::string_view kind) {
  std::vector<std::pair<std::string, std::string>> models;
  RETURN_IF_ERROR(sql.Query("SELECT checksum, name, model FROM models WHERE kind = ? ORDER BY name",
                            {kind}, [&](const Row& row) {
                              models.emplace_back(row.Bytes(1), row.Bytes(2));
                              if (row.Int(0) == ModelChecksum(row.Bytes(1), row.Bytes(2)))
                                return absl::OkStatus();
                              return sql.Damaged(
                                  absl::StrCat("the checksum of a stored ", kind, " is wrong"));
                            }));
  return models;
}

absl::StatusOr<int64_t> CountModels(Connection& sql, absl::string_view kind) {
  ASSIGN_OR_RETURN(const auto count, sql.Int("SELECT count(*) FROM models WHERE kind = ?", {kind}));
  return count.value_or(0);
}

absl::Status DeleteModel(Connection& sql, absl::string_view kind, absl::string_view name) {
  return sql.Run("DELETE FROM models WHERE kind = ? AND name = ?", {kind, name});
}

}  // namespace roledb::storage

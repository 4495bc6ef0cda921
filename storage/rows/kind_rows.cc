#include "storage/rows/kind_rows.h"

#include "storage/status.h"

namespace roledb::storage {
namespace {

int64_t RuleChecksum(const KindRuleRow& row) {
  return Checksum({row.match, row.kind}, row.pattern);
}

absl::Status QueryRules(Connection& sql, absl::string_view query, Values values,
                        Visitor<KindRuleRow> visit) {
  return sql.Query(query, values, [&](const Row& row) {
    const KindRuleRow rule = {row.Int(0), row.Bytes(1), row.Int(2)};
    return row.Int(3) == RuleChecksum(rule)
               ? visit(rule)
               : sql.Damaged("a rule for the kinds of nodes fails its checksum");
  });
}

}  // namespace

absl::StatusOr<SchemeRows> ReadScheme(Connection& sql, const Meta& meta) {
  SchemeRows rows;
  if (meta.edge_kinds == 0 && meta.node_kinds == 0 && meta.weighting == 0) return rows;
  int64_t digest = 0;
  RETURN_IF_ERROR(sql.Query(
      "SELECT of_nodes, id, name FROM kinds ORDER BY of_nodes, id", {}, [&](const Row& row) {
        (row.Int(0) != 0 ? rows.node_kinds : rows.edge_kinds).emplace_back(row.Bytes(2));
        AddHash(Hash({row.Int(0), row.Int(1)}, row.Bytes(2)), digest);
        return absl::OkStatus();
      }));
  RETURN_IF_ERROR(
      sql.Query("SELECT tier, weight FROM weight_steps ORDER BY tier", {}, [&](const Row& row) {
        rows.steps.push_back(row.Int(1));
        AddHash(Hash({row.Int(0), row.Int(1)}), digest);
        return absl::OkStatus();
      }));
  if (digest == meta.scheme_digest) return rows;
  return sql.Damaged("its kinds or its steps of weight fail their checksum");
}

absl::Status AppendKind(Connection& sql, bool of_nodes, absl::string_view name, Meta& meta) {
  const int64_t id = ++(of_nodes ? meta.node_kinds : meta.edge_kinds);
  AddHash(Hash({of_nodes ? 1 : 0, id}, name), meta.scheme_digest);
  return sql.Run("INSERT INTO kinds VALUES (?, ?, ?)", {of_nodes, id, name});
}

absl::Status RenameKind(Connection& sql, bool of_nodes, int64_t id, absl::string_view before,
                        absl::string_view after, Meta& meta) {
  const int64_t side = of_nodes ? 1 : 0;
  AddHash(Hash({side, id}, after) - Hash({side, id}, before), meta.scheme_digest);
  return sql.Run("UPDATE kinds SET name = ? WHERE of_nodes = ? AND id = ?", {after, side, id});
}

absl::Status AppendStep(Connection& sql, int64_t tier, int64_t weight, Meta& meta) {
  AddHash(Hash({tier, weight}), meta.scheme_digest);
  return sql.Run("INSERT INTO weight_steps VALUES (?, ?)", {tier, weight});
}

absl::Status ScanNodeKinds(Connection& sql, Visitor<NodeKindRow> visit) {
  return sql.Query("SELECT node, kind FROM node_kinds", {}, [&](const Row& row) {
    return visit({row.Int(0), row.Int(1)});
  });
}

absl::Status PutNodeKind(Connection& sql, const NodeKindRow& row) {
  if (row.kind == 0) return sql.Run("DELETE FROM node_kinds WHERE node = ?", {row.node});
  return sql.Run("REPLACE INTO node_kinds VALUES (?, ?)", {row.node, row.kind});
}

absl::Status ScanKindRules(Connection& sql, int64_t least_match, Visitor<KindRuleRow> visit) {
  return QueryRules(sql, "SELECT * FROM kind_rules WHERE match >= ? ORDER BY match, pattern",
                    {least_match}, visit);
}

absl::StatusOr<int64_t> KindOfRule(Connection& sql, int64_t match, absl::string_view pattern) {
  int64_t kind = 0;
  RETURN_IF_ERROR(QueryRules(sql, "SELECT * FROM kind_rules WHERE match = ? AND pattern = ?",
                             {match, pattern}, [&](const KindRuleRow& row) {
                               kind = row.kind;
                               return absl::OkStatus();
                             }));
  return kind;
}

absl::Status PutKindRule(Connection& sql, const KindRuleRow& row) {
  if (row.kind == 0)
    return sql.Run("DELETE FROM kind_rules WHERE match = ? AND pattern = ?",
                   {row.match, row.pattern});
  return sql.Run("REPLACE INTO kind_rules VALUES (?, ?, ?, ?)",
                 {row.match, row.pattern, row.kind, RuleChecksum(row)});
}

absl::StatusOr<std::vector<int64_t>> CountByKind(Connection& sql, bool of_nodes, const Meta& meta) {
  std::vector<int64_t> counts(1 + (of_nodes ? meta.node_kinds : meta.edge_kinds));
  counts[0] = of_nodes ? meta.nodes : meta.edges;
  RETURN_IF_ERROR(sql.Query(of_nodes ? "SELECT kind FROM node_kinds" : "SELECT kind FROM edges", {},
                            [&](const Row& row) {
                              if (row.Int(0) < 0 || row.Int(0) >= std::ssize(counts))
                                return sql.Damaged("a kind has no name");
                              --counts[0];
                              ++counts[row.Int(0)];
                              return absl::OkStatus();
                            }));
  return counts;
}

}  // namespace roledb::storage

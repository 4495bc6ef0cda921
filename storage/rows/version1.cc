#include "storage/rows/version1.h"

#include <algorithm>

#include "storage/rows/edge_rows.h"
#include "storage/rows/node_rows.h"
#include "storage/rows/snapshot_rows.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

using NumbersByName = absl::flat_hash_map<std::string, int64_t>;

absl::StatusOr<NumbersByName> ConvertNodes(Connection& sql, Meta& meta) {
  NumbersByName numbers;
  NodeWriter nodes(sql);
  std::vector<int64_t> unused;
  int64_t next = 0;
  RETURN_IF_ERROR(
      sql.Query("SELECT id, name, last_seen FROM nodes ORDER BY id", {}, [&](const Row& row) {
        if (row.Int(0) < next || row.Int(0) >= meta.node_limit)
          return sql.Damaged(absl::StrCat("node ", row.Int(0), " is not valid"));
        for (; next < row.Int(0); ++next) unused.push_back(next);
        const std::string name(row.Bytes(1));
        numbers[name] = next;
        return nodes.Update({next++, name, row.OptionalInt(2).value_or(kUnset)});
      }));
  meta.node_limit = next;
  meta.former_nodes = std::ssize(unused);
  for (const int64_t id : unused) RETURN_IF_ERROR(PutFormerNode(sql, {id}));
  return numbers;
}

absl::Status ConvertEdges(Connection& sql, Meta& meta) {
  EdgeWriter edges(sql);
  RETURN_IF_ERROR(sql.Query("SELECT * FROM old_edges", {}, [&](const Row& row) {
    return edges.Put({row.Int(0), row.Int(1), 0, row.OptionalInt(2).value_or(kUnset)});
  }));
  RETURN_IF_ERROR(edges.Finish());
  return sql.Query("SELECT * FROM old_removals", {}, [&](const Row& row) {
    return PutRemoval(sql, {row.Bytes(0), row.Bytes(1), kEveryKind, row.Int(2)}, kUnset, meta);
  });
}

// Format 1 has ids in place of numbers, and an empty target for a node. A damaged snapshot gets no
// changes, so it stays damaged, as do those before it, until a repair leaves them out.
absl::Status ConvertSnapshots(Connection& sql, NumbersByName numbers, Meta& meta) {
  struct Named {
    int64_t digest = 0;
    std::vector<ChangeRow> changes;
  };
  absl::flat_hash_map<int64_t, Named> all;
  const auto number = [&](absl::string_view name) -> absl::StatusOr<uint32_t> {
    const auto [entry, fresh] = numbers.try_emplace(name, meta.node_limit);
    if (fresh) {
      ++meta.former_nodes;
      RETURN_IF_ERROR(PutFormerNode(sql, {meta.node_limit++, name, meta.revision}));
    }
    return static_cast<uint32_t>(entry->second);
  };
  RETURN_IF_ERROR(sql.Query("SELECT * FROM old_changes", {}, [&](const Row& row) -> absl::Status {
    Named& named = all[row.Int(0)];
    named.digest ^=
        static_cast<int64_t>(Hash({static_cast<int64_t>(Hash({}, row.Bytes(1)))}, row.Bytes(2)));
    ChangeRow& change = named.changes.emplace_back();
    ASSIGN_OR_RETURN(change.source, number(row.Bytes(1)));
    ASSIGN_OR_RETURN(change.target, number(row.Bytes(row.Bytes(2).empty() ? 1 : 2)));
    if (meta.directed == 0 && change.source > change.target)
      std::swap(change.source, change.target);
    return absl::OkStatus();
  }));
  ASSIGN_OR_RETURN(std::vector<SnapshotRow> rows, ReadLastSoundSnapshots(sql));
  for (SnapshotRow& row : rows) {
    Named& named = all[row.id];
    if (named.digest != row.digest || std::ssize(named.changes) != row.changes) continue;
    std::sort(named.changes.begin(), named.changes.end());
    RETURN_IF_ERROR(PutChanges(sql, row, named.changes, &row != &rows.back()));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ConvertRowsOfVersion1(Connection& sql, Meta& meta) {
  ASSIGN_OR_RETURN(NumbersByName numbers, ConvertNodes(sql, meta));
  RETURN_IF_ERROR(ConvertEdges(sql, meta));
  return ConvertSnapshots(sql, std::move(numbers), meta);
}

absl::StatusOr<std::vector<std::vector<int64_t>>> ReadLabelsOfVersion1(Connection& sql,
                                                                       const Meta& meta) {
  constexpr int64_t kMostLevels = 129;
  const absl::Status damaged = sql.Damaged("its labels fail their checksum");
  std::vector<std::vector<int64_t>> labels;
  int64_t rows = 0;
  RETURN_IF_ERROR(sql.Query(
      "SELECT id, name, level, label, mass, l.checksum FROM node_labels l JOIN nodes ON id = node",
      {}, [&](const Row& row) {
        const int64_t level = row.Int(2);
        if (row.Int(5) != Checksum({level, row.Int(3), row.Int(4)}, row.Bytes(1)) || level < 0 ||
            level >= kMostLevels) {
          return damaged;
        }
        while (std::ssize(labels) <= level) labels.emplace_back(meta.node_limit);
        labels[level][row.Int(0)] = row.Int(3);
        ++rows;
        return absl::OkStatus();
      }));
  if (rows != std::ssize(labels) * meta.nodes) return damaged;
  return labels;
}

absl::Status DropTablesOfVersion1(Connection& sql) {
  return sql.Script(
      "DROP TABLE old_edges; DROP TABLE old_removals; DROP TABLE old_changes;"
      "DROP TABLE IF EXISTS labels; DROP TABLE IF EXISTS node_labels;"
      "DROP TABLE IF EXISTS mass_buckets");
}

}  // namespace roledb::storage

#include "storage/label_rows.h"

#include "storage/checksum.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

int64_t LabelChecksum(const LabelRow& label) {
  return Checksum({label.id, label.level, label.mass}, label.definition);
}

int64_t HeldChecksum(absl::string_view name, int64_t level, HeldLabel held) {
  return Checksum({level, held.label, held.mass}, name);
}

absl::Status VisitLabel(Connection& sql, const Row& row, Visitor<LabelRow> visit) {
  const LabelRow label = {row.Int(0), row.Int(1), row.Int(2), row.Bytes(4)};
  if (row.Int(3) == LabelChecksum(label)) return visit(label);
  return sql.Damaged(absl::StrCat("label ", label.id, " fails its checksum"));
}

absl::Status CheckHeld(Connection& sql, absl::string_view name, int64_t level, HeldLabel held,
                       int64_t checksum) {
  if (checksum == HeldChecksum(name, level, held)) return absl::OkStatus();
  return sql.Damaged(absl::StrCat("a node's label on level ", level, " fails its checksum"));
}

}  // namespace

absl::Status ScanLabels(Connection& sql, Visitor<LabelRow> visit) {
  return sql.Query("SELECT id, level, mass, checksum, definition FROM labels ORDER BY id", {},
                   [&](const Row& row) { return VisitLabel(sql, row, visit); });
}

absl::Status ReadLabel(Connection& sql, int64_t id, Visitor<LabelRow> visit) {
  bool found = false;
  RETURN_IF_ERROR(sql.Query("SELECT id, level, mass, checksum, definition FROM labels WHERE id = ?",
                            {id}, [&](const Row& row) {
                              found = true;
                              return VisitLabel(sql, row, visit);
                            }));
  return found ? absl::OkStatus() : sql.Damaged(absl::StrCat("label ", id, " is missing"));
}

absl::StatusOr<int64_t> CountLabels(Connection& sql, std::span<const int64_t> ids) {
  int64_t count = 0;
  for (const int64_t id : ids) {
    ASSIGN_OR_RETURN(const auto found, sql.Int("SELECT 1 FROM labels WHERE id = ?", {id}));
    count += found.value_or(0);
  }
  return count;
}

absl::Status ScanNodeLabels(Connection& sql, absl::FunctionRef<absl::string_view(int64_t)> name_of,
                            Visitor<NodeLabelRow> visit) {
  return sql.Query(
      "SELECT node, level, label, mass, checksum FROM node_labels", {}, [&](const Row& row) {
        const NodeLabelRow found = {row.Int(0), row.Int(1), {row.Int(2), row.Int(3)}};
        RETURN_IF_ERROR(CheckHeld(sql, name_of(found.node), found.level, found.held, row.Int(4)));
        return visit(found);
      });
}

absl::StatusOr<std::optional<HeldLabel>> LabelOfNode(Connection& sql, absl::string_view name,
                                                     int level) {
  std::optional<HeldLabel> held;
  RETURN_IF_ERROR(
      sql.Query("SELECT label, mass, checksum FROM nodes "
                "LEFT JOIN node_labels ON node = id AND level = ? WHERE name = ?",
                {level, name}, [&](const Row& row) {
                  held = {row.Int(0), row.Int(1)};
                  return CheckHeld(sql, name, level, *held, row.Int(2));
                }));
  return held;
}

absl::StatusOr<std::string> NameOfHolder(Connection& sql, const NodeLabelRow& row) {
  std::string name;
  int64_t checksum = 0;
  RETURN_IF_ERROR(sql.Query(
      "SELECT name, checksum FROM nodes JOIN node_labels ON node = id WHERE id = ? AND level = ?",
      {row.node, row.level}, [&](const Row& found) {
        name = std::string(found.Bytes(0));
        checksum = found.Int(1);
        return absl::OkStatus();
      }));
  RETURN_IF_ERROR(CheckHeld(sql, name, row.level, row.held, checksum));
  return name;
}

LabelWriter::LabelWriter(Connection& sql)
    : sql_(sql),
      labels_(sql, "INSERT OR FAIL INTO labels VALUES", 5),
      node_labels_(sql, "REPLACE INTO node_labels VALUES", 5) {}

absl::Status LabelWriter::DeferIndex() {
  index_deferred_ = true;
  return sql_.Script("DROP INDEX IF EXISTS node_labels_by_mass");
}

absl::Status LabelWriter::PutLabel(const LabelRow& label) {
  return labels_.Add(
      {label.id, label.level, label.mass, LabelChecksum(label), Blob{label.definition}});
}

absl::Status LabelWriter::DeleteLabel(int64_t id) {
  return sql_.Run("DELETE FROM labels WHERE id = ?", {id});
}

absl::Status LabelWriter::PutNodeLabel(const NodeLabelRow& row, absl::string_view name) {
  return node_labels_.Add({row.node, row.level, row.held.label, row.held.mass,
                           HeldChecksum(name, row.level, row.held)});
}

absl::Status LabelWriter::DeleteNode(int64_t node) {
  return sql_.Run("DELETE FROM node_labels WHERE node = ?", {node});
}

absl::Status LabelWriter::DeleteLevelsFrom(int64_t level) {
  RETURN_IF_ERROR(sql_.Run("DELETE FROM mass_buckets WHERE level >= ?", {level}));
  return sql_.Run("DELETE FROM node_labels WHERE level >= ?", {level});
}

absl::Status LabelWriter::Finish() {
  RETURN_IF_ERROR(labels_.Finish());
  RETURN_IF_ERROR(node_labels_.Finish());
  if (!index_deferred_) return absl::OkStatus();
  return sql_.Script("CREATE INDEX node_labels_by_mass ON node_labels(level, mass, label)");
}

}  // namespace roledb::storage

#include "storage/rows/meta.h"

#include <array>
#include <utility>

#include "storage/rows/checksum.h"
#include "storage/status.h"

namespace roledb::storage {
namespace {

using MetaField = std::pair<absl::string_view, int64_t Meta::*>;
constexpr std::array kMetaFields = {
    MetaField{"revision", &Meta::revision},
    MetaField{"directed", &Meta::directed},
    MetaField{"pinned_depth", &Meta::pinned_depth},
    MetaField{"depth", &Meta::depth},
    MetaField{"nodes", &Meta::nodes},
    MetaField{"edges", &Meta::edges},
    MetaField{"events", &Meta::events},
    MetaField{"node_limit", &Meta::node_limit},
    MetaField{"next_label", &Meta::next_label},
    MetaField{"digest", &Meta::digest},
    MetaField{"window", &Meta::window},
    MetaField{"snapshot_every", &Meta::snapshot_every},
    MetaField{"latest_time", &Meta::latest_time},
    MetaField{"second_latest_time", &Meta::second_latest_time},
    MetaField{"removals_digest", &Meta::removals_digest},
    MetaField{"weighting", &Meta::weighting},
    MetaField{"edge_kinds", &Meta::edge_kinds},
    MetaField{"node_kinds", &Meta::node_kinds},
    MetaField{"kind_rules", &Meta::kind_rules},
    MetaField{"absent_weights", &Meta::absent_weights},
    MetaField{"scheme_digest", &Meta::scheme_digest},
    MetaField{"removals", &Meta::removals},
    MetaField{"former_nodes", &Meta::former_nodes},
    MetaField{"link_pages", &Meta::link_pages},
    MetaField{"log_rows", &Meta::log_rows},
    MetaField{"log_changes", &Meta::log_changes},
    MetaField{"folds", &Meta::folds},
    MetaField{"epoch", &Meta::epoch},
    MetaField{"old_pages_digest", &Meta::old_pages_digest},
    MetaField{"relabels", &Meta::relabels},
    MetaField{"labeled_revision", &Meta::labeled_revision},
    MetaField{"labeled_limit", &Meta::labeled_limit},
    MetaField{"lag_commits", &Meta::lag_commits},
    MetaField{"lag_changes", &Meta::lag_changes},
    MetaField{"named_auto", &Meta::named_auto},
    MetaField{"paper_depth", &Meta::paper_depth},
    MetaField{"log_masses_1", &Meta::log_masses_1},
    MetaField{"log_masses_2", &Meta::log_masses_2},
    MetaField{"periods_from", &Meta::periods_from},
    MetaField{"feed_seen", &Meta::feed_seen},
    MetaField{"feed_given", &Meta::feed_given},
    MetaField{"input_revision", &Meta::input_revision},
    MetaField{"input_time", &Meta::input_time},
};
// How many of them formats 1 and 2 have.
constexpr std::array<size_t, 2> kFieldsOfVersion = {14, 38};

int64_t MetaChecksum(const Meta& meta, size_t fields) {
  std::vector<int64_t> numbers;
  numbers.reserve(kMetaFields.size());
  for (const auto& [name, field] : kMetaFields) numbers.push_back(meta.*field);
  if (fields < numbers.size()) return static_cast<int64_t>(Hash(std::span(numbers).first(fields)));
  numbers.push_back(Checksum({}, meta.period_zone));
  return static_cast<int64_t>(Hash(numbers, meta.clock_days));
}

absl::StatusOr<Meta> ReadMetaRows(Connection& sql, std::optional<int64_t>& levels_checksum,
                                  size_t fields = kMetaFields.size()) {
  Meta meta;
  std::optional<int64_t> checksum;
  RETURN_IF_ERROR(sql.Query("SELECT name, value FROM meta", {}, [&](const Row& row) {
    const absl::string_view wanted = row.Bytes(0);
    if (wanted == "checksum") checksum = row.Int(1);
    if (wanted == "levels_checksum") levels_checksum = row.Int(1);
    if (wanted == "clock_days") meta.clock_days = std::string(row.Bytes(1));
    if (wanted == "period_zone") meta.period_zone = std::string(row.Bytes(1));
    for (const auto& [name, field] : kMetaFields) {
      if (name == wanted) meta.*field = row.OptionalInt(1).value_or(kUnset);
    }
    return absl::OkStatus();
  }));
  if (checksum == MetaChecksum(meta, fields)) return meta;
  // A new file has no row at all.
  ASSIGN_OR_RETURN(const auto used, sql.Int("SELECT 1 FROM meta UNION ALL SELECT 1 FROM levels "
                                            "UNION ALL SELECT 1 FROM nodes LIMIT 1"));
  if (used) return sql.Damaged("its settings fail their checksum");
  return Meta();
}

constexpr absl::string_view kSetMeta = "REPLACE INTO meta VALUES (?, ?)";

}  // namespace

absl::Status WriteSettings(Connection& sql, const Meta& meta, const Meta* stored) {
  const auto differs = [&](auto Meta::*field) {
    return stored == nullptr || stored->*field != meta.*field;
  };
  for (const auto& [name, field] : kMetaFields) {
    if (differs(field)) RETURN_IF_ERROR(sql.Run(kSetMeta, {name, IfSet(meta.*field)}));
  }
  if (differs(&Meta::clock_days))
    RETURN_IF_ERROR(sql.Run(kSetMeta, {absl::string_view("clock_days"), Blob{meta.clock_days}}));
  if (differs(&Meta::period_zone))
    RETURN_IF_ERROR(sql.Run(kSetMeta, {absl::string_view("period_zone"), meta.period_zone}));
  return sql.Run(kSetMeta, {absl::string_view("checksum"), MetaChecksum(meta, kMetaFields.size())});
}

absl::StatusOr<Meta> ReadSettings(Connection& sql) {
  std::optional<int64_t> levels_checksum;
  return ReadMetaRows(sql, levels_checksum);
}

absl::StatusOr<Meta> ReadMeta(Connection& sql) {
  std::optional<int64_t> checksum;
  ASSIGN_OR_RETURN(Meta meta, ReadMetaRows(sql, checksum));
  if (meta.revision == 0) return meta;
  meta.labels_by_level.clear();
  RETURN_IF_ERROR(sql.Query("SELECT labels FROM levels ORDER BY level", {}, [&](const Row& row) {
    meta.labels_by_level.push_back(row.Int(0));
    return absl::OkStatus();
  }));
  if (checksum == static_cast<int64_t>(Hash(meta.labels_by_level))) return meta;
  return sql.Damaged("its counts of labels fail their checksum");
}

absl::Status WriteMeta(Connection& sql, const Meta& meta, const Meta* stored) {
  RETURN_IF_ERROR(WriteSettings(sql, meta, stored));
  if (stored != nullptr && stored->labels_by_level == meta.labels_by_level) return absl::OkStatus();
  RETURN_IF_ERROR(
      sql.Run(kSetMeta, {absl::string_view("levels_checksum"), Hash(meta.labels_by_level)}));
  RETURN_IF_ERROR(sql.Run("DELETE FROM levels"));
  int level = 0;
  for (const int64_t labels : meta.labels_by_level) {
    RETURN_IF_ERROR(sql.Run("INSERT INTO levels VALUES (?, ?)", {level++, labels}));
  }
  return absl::OkStatus();
}

absl::StatusOr<Meta> ReadSettingsOfVersion(Connection& sql, int version) {
  std::optional<int64_t> levels_checksum;
  return ReadMetaRows(sql, levels_checksum, kFieldsOfVersion[version - 1]);
}

}  // namespace roledb::storage

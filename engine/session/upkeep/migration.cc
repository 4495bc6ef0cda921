#include "engine/session/upkeep/migration.h"

#include <array>

#include "engine/session/commit/commit.h"
#include "engine/session/commit/load_rows.h"
#include "engine/session/upkeep/version3.h"
#include "storage/rows/blocks.h"
#include "storage/rows/version1.h"

namespace roledb {
namespace {

// The labels are computed again, under the keys that the stored tables know them by.
absl::Status FinishVersion2(storage::Connection& sql) {
  ASSIGN_OR_RETURN(Meta meta, storage::ReadSettingsOfVersion(sql, 1));
  if (meta.revision > 0) {
    RETURN_IF_ERROR(storage::ConvertRowsOfVersion1(sql, meta));
    ASSIGN_OR_RETURN(const std::unique_ptr<CommitWorkingSet> rows, LoadRows(sql, meta));
    auto keys = storage::ReadLabelsOfVersion1(sql, meta);
    if (absl::IsDataLoss(keys.status())) {
      RETURN_IF_ERROR(storage::DeleteTablesFrom(sql, 0));
      keys.emplace();
    }
    RETURN_IF_ERROR(keys.status());
    const CallOptions options;
    Work work(options);
    RETURN_IF_ERROR(DeriveFromRows(sql, *rows, meta, work, *keys));
    RETURN_IF_ERROR(storage::WriteMeta(sql, meta));
  }
  return storage::DropTablesOfVersion1(sql);
}

}  // namespace

storage::Migrations CurrentMigrations() {
  static const std::array kSteps = {storage::Migration{storage::kVersion1},
                                    storage::Migration{storage::kVersion2, FinishVersion2},
                                    storage::Migration{storage::kVersion3, FinishVersion3}};
  return kSteps;
}

}  // namespace roledb

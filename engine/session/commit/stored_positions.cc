#include "engine/session/commit/stored_positions.h"

#include "storage/rows/side_rows.h"

namespace roledb {

absl::StatusOr<std::vector<SavedPosition>> StoredPositions::Read(int64_t first, int64_t last) {
  ASSIGN_OR_RETURN(std::vector<storage::SourceRow> rows,
                   storage::ReadSources(session_.sql(), first, last));
  std::vector<SavedPosition> positions;
  positions.reserve(rows.size());
  for (storage::SourceRow& row : rows) positions.push_back({row.id, std::move(row.position)});
  return positions;
}

absl::Status StoredPositions::Put(absl::string_view path, SavedPosition& position) {
  ROLEDB_ASSERT(session_.file().InWrite());
  storage::SourceRow row = {position.id, position.bytes};
  RETURN_IF_ERROR(storage::PutSource(session_.sql(), path, row));
  position.id = row.id;
  return absl::OkStatus();
}

absl::Status StoredPositions::Delete(int64_t first, int64_t last) {
  ROLEDB_ASSERT(session_.file().InWrite());
  return storage::DeleteSources(session_.sql(), first, last);
}

}  // namespace roledb

#include "engine/session/nodes.h"

#include "storage/graph_rows.h"
#include "storage/side_rows.h"

namespace roledb {

absl::StatusOr<std::vector<std::string>> NodeIdsFrom(Session& session, absl::string_view start,
                                                     int64_t limit) {
  return storage::NamesFrom(session.sql(), start, limit);
}

absl::Status ScanAttributes(Session& session, AttributeVisitor visit) {
  return storage::ScanAttributes(session.sql(), [&](const storage::AttributeRow& row) {
    visit(static_cast<NodeId>(row.node), row.name, row.value);
    return absl::OkStatus();
  });
}

}  // namespace roledb

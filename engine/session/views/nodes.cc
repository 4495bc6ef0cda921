#include "engine/session/views/nodes.h"

#include "engine/base/errors.h"
#include "engine/session/display_names.h"
#include "engine/session/views/stored_graph.h"
#include "storage/rows/node_rows.h"
#include "storage/rows/side_rows.h"

namespace roledb {

absl::StatusOr<std::vector<std::string>> NodeIdsFrom(Session& session, absl::string_view start,
                                                     int64_t limit) {
  return storage::NamesFrom(session.sql(), start, limit);
}

absl::Status ConsiderNodeIds(Session& session, absl::string_view missed, Suggestion& suggestion) {
  bool listed = false;
  RETURN_IF_ERROR(storage::ScanNodes(session.sql(), [&](const storage::NodeRow& row) {
    row.name == missed ? void(listed = true) : suggestion.Consider(row.name);
    return absl::OkStatus();
  }));
  ASSIGN_OR_RETURN(StoredGraph * stored, session.graph());
  if (!listed || stored->Find(missed) != kNoNode) return absl::OkStatus();
  return session.sql().Damaged("the index of node ids is incomplete");
}

absl::Status NoSuchNode(Session& session, absl::string_view missed) {
  Suggestion suggestion(missed);
  RETURN_IF_ERROR(ConsiderNodeIds(session, missed, suggestion));
  ASSIGN_OR_RETURN(const std::string hint, HintOnDisplayName(session, missed));
  return UnknownNode(missed, session.name() + (hint.empty() ? suggestion.Text() : hint));
}

absl::Status ScanAttributes(Session& session, AttributeVisitor visit) {
  return storage::ScanAttributes(session.sql(), [&](const storage::AttributeRow& row) {
    visit(static_cast<NodeId>(row.node), row.name, row.value);
    return absl::OkStatus();
  });
}

}  // namespace roledb

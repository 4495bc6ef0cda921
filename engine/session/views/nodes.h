// Node ids and attributes, read without loading the graph.
#ifndef ROLEDB_ENGINE_SESSION_VIEWS_NODES_H_
#define ROLEDB_ENGINE_SESSION_VIEWS_NODES_H_

#include <string>
#include <vector>

#include "engine/base/suggestion.h"
#include "engine/session/session.h"

namespace roledb {

// Up to `limit` ids in byte order, from the first that is not before `start`.
absl::StatusOr<std::vector<std::string>> NodeIdsFrom(Session& session, absl::string_view start,
                                                     int64_t limit);

// Shows `suggestion` all ids but `missed`. DATA_LOSS if that is one, and the index lacks it.
absl::Status ConsiderNodeIds(Session& session, absl::string_view missed, Suggestion& suggestion);

// The error for an id that is no node, with a suggestion.
absl::Status NoSuchNode(Session& session, absl::string_view missed);

using AttributeVisitor =
    absl::FunctionRef<void(NodeId node, absl::string_view name, absl::string_view value)>;
absl::Status ScanAttributes(Session& session, AttributeVisitor visit);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_VIEWS_NODES_H_

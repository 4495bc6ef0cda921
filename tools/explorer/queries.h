// The operations that the page may call, from JSON to JSON.
#ifndef ROLEDB_TOOLS_EXPLORER_QUERIES_H_
#define ROLEDB_TOOLS_EXPLORER_QUERIES_H_

#include <string>

#include "engine/database.h"

namespace roledb::explorer {

// `operation` is a name of the service, in any case. UNIMPLEMENTED for all but queries, and
// PERMISSION_DENIED for a request that names a file. An empty `request` has no field.
absl::StatusOr<std::string> AnswerQuery(Database& database, absl::string_view operation,
                                        const std::string& request, const CallOptions& options);

}  // namespace roledb::explorer

#endif  // ROLEDB_TOOLS_EXPLORER_QUERIES_H_

// Keeps the stored distance tables complete and free of labels that are gone.
#ifndef ROLEDB_ENGINE_SESSION_TABLES_REFRESH_H_
#define ROLEDB_ENGINE_SESSION_TABLES_REFRESH_H_

#include <optional>

#include "engine/session/sessions.h"
#include "roledb/v1/maintenance.pb.h"

namespace roledb {

// Stores the missing rows. With `only_if_quick`, returns nothing if that would take more than a few
// seconds or not fit. Commits may go on meanwhile.
absl::StatusOr<std::optional<v1::RefreshReply>> RefreshTables(Sessions& sessions,
                                                              bool only_if_quick, Work& work);

// Rewrites the tables without the slots of labels that are gone.
absl::Status DropDeadRows(Sessions& sessions, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_TABLES_REFRESH_H_

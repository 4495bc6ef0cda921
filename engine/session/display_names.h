// The names that people know nodes by. Nothing but what is shown depends on them.
#ifndef ROLEDB_ENGINE_SESSION_DISPLAY_NAMES_H_
#define ROLEDB_ENGINE_SESSION_DISPLAY_NAMES_H_

#include <span>
#include <string>
#include <vector>

#include "engine/input/name_file.h"
#include "engine/session/session.h"

namespace roledb {

absl::StatusOr<bool> HasDisplayNames(Session& session);
// Empty if the id has none.
absl::StatusOr<std::string> DisplayNameOf(Session& session, absl::string_view node);
// Those whose name or id holds the text, in any case of ASCII letters. They come by name, but a
// name that equals the text is first.
absl::StatusOr<std::vector<NamedNode>> SearchDisplayNames(Session& session, absl::string_view text);

// For a message about a word that is no node's id: says whose name it is, or is empty.
absl::StatusOr<std::string> HintOnDisplayName(Session& session, absl::string_view word);

// These two run inside Session::Write.
absl::Status AddDisplayNames(Session& session, std::span<const NamedNode> names);
absl::Status DeleteDisplayNames(Session& session);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_DISPLAY_NAMES_H_

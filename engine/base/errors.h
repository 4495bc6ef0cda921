// Errors that callers tell apart by more than their code.
#ifndef ROLEDB_ENGINE_BASE_ERRORS_H_
#define ROLEDB_ENGINE_BASE_ERRORS_H_

#include <optional>
#include <string>

#include "engine/base/text.h"

namespace roledb {

inline constexpr absl::string_view kUnknownNameMark = "roledb/unknown-name";
inline constexpr absl::string_view kUnknownNodeMark = "roledb/unknown-node";

// NOT_FOUND for something that a database should hold. Any other NOT_FOUND is about a file.
inline absl::Status UnknownName(absl::string_view message) {
  return Marked(absl::NotFoundError(message), kUnknownNameMark);
}
inline bool IsUnknownName(const absl::Status& status) {
  return status.GetPayload(kUnknownNameMark).has_value();
}

// `where` names the database, and may go on to suggest another node.
inline absl::Status UnknownNode(absl::string_view node, absl::string_view where) {
  return Marked(UnknownName(absl::StrCat("no node ", Quoted(node), " in ", where)),
                kUnknownNodeMark, node);
}
// The whole id, which the message may have cut short.
inline std::optional<std::string> UnknownNodeOf(const absl::Status& status) {
  const auto node = status.GetPayload(kUnknownNodeMark);
  return node ? std::optional(std::string(*node)) : std::nullopt;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_ERRORS_H_

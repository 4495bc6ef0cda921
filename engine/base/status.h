// Early returns for absl::Status and absl::StatusOr, which Abseil does not ship.
#ifndef ROLEDB_ENGINE_BASE_STATUS_H_
#define ROLEDB_ENGINE_BASE_STATUS_H_

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/cord.h"
#include "absl/strings/str_cat.h"
#include "proto/mentions.h"

#define RETURN_IF_ERROR(expression)                             \
  do {                                                          \
    if (absl::Status failure_ = (expression); !failure_.ok()) { \
      return failure_;                                          \
    }                                                           \
  } while (false)

#define ROLEDB_JOIN_EXPANDED(a, b) a##b
#define ROLEDB_JOIN(a, b) ROLEDB_JOIN_EXPANDED(a, b)
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are declarations.
#define ROLEDB_ASSIGN_OR_RETURN(result, target, expression) \
  auto result = (expression);                               \
  if (!result.ok()) return result.status();                 \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)
#define ASSIGN_OR_RETURN(target, expression) \
  ROLEDB_ASSIGN_OR_RETURN(ROLEDB_JOIN(result_, __LINE__), target, expression)

namespace roledb {

// The same code and marks, with another message.
inline absl::Status Reworded(const absl::Status& status, absl::string_view message) {
  absl::Status reworded(status.code(), message);
  status.ForEachPayload(
      [&](absl::string_view mark, const absl::Cord& value) { reworded.SetPayload(mark, value); });
  return reworded;
}

// The same, with `place` in front of the message.
inline absl::Status Located(absl::string_view place, const absl::Status& status) {
  if (status.ok()) return status;
  return Reworded(status, absl::StrCat(place, ": ", status.message()));
}

// Attaches a payload. Code that needs to know more than an error's code reads that, and never the
// message, whose wording may change.
inline absl::Status Marked(absl::Status status, absl::string_view mark,
                           absl::string_view value = "") {
  status.SetPayload(mark, absl::Cord(value));
  return status;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_STATUS_H_

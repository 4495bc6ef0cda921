// Early returns for absl::Status and absl::StatusOr, which Abseil does not ship. They are here
// because storage is the lowest layer that needs them; the others include engine/base/status.h.
#ifndef ROLEDB_STORAGE_STATUS_H_
#define ROLEDB_STORAGE_STATUS_H_

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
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

#endif  // ROLEDB_STORAGE_STATUS_H_

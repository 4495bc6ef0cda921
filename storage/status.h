// Early returns for storage's own .cc files. The engine has the same two in its base folder, but
// neither of those layers may include the other, so no header includes this one.
#ifndef ROLEDB_STORAGE_STATUS_H_
#define ROLEDB_STORAGE_STATUS_H_

#include <utility>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "proto/mentions.h"

#define RETURN_IF_ERROR(call)                                      \
  do {                                                             \
    if (absl::Status error_ = (call); !error_.ok()) return error_; \
  } while (false)

#define ROLEDB_STORAGE_PASTE(a, b) a##b
#define ROLEDB_STORAGE_RESULT(line) ROLEDB_STORAGE_PASTE(result_, line)
// NOLINTBEGIN(bugprone-macro-parentheses): `target` is a declaration.
#define ASSIGN_OR_RETURN(target, call) \
  ROLEDB_STORAGE_ASSIGN(ROLEDB_STORAGE_RESULT(__LINE__), target, call)
#define ROLEDB_STORAGE_ASSIGN(result, target, call) \
  auto result = (call);                             \
  RETURN_IF_ERROR(result.status());                 \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#endif  // ROLEDB_STORAGE_STATUS_H_

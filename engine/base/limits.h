// The errors for work that is too large, each naming a depth that is not.
#ifndef ROLEDB_ENGINE_BASE_LIMITS_H_
#define ROLEDB_ENGINE_BASE_LIMITS_H_

#include <cstdint>

#include "absl/functional/function_ref.h"
#include "engine/base/status.h"

namespace roledb {

inline absl::Status PastBitLimit(int64_t depth, int64_t deepest) {
  return absl::OutOfRangeError(absl::StrCat(
      "depth ", depth, " is past the 63-bit limit on distances; the deepest level that ",
      "fits is ", deepest, " (use --depth ", deepest, ")"));
}

// Returns `status`, unless it is a refusal from Work: then adds the deepest level below `depth`
// that `admit` accepts.
inline absl::Status NameDepthThatFits(const absl::Status& status, absl::string_view what, int depth,
                                      absl::FunctionRef<absl::Status(int level)> admit) {
  if (!absl::IsResourceExhausted(status)) return status;
  std::string advice = " (raise the limit)";
  for (int level = depth - 1; level >= 0; --level) {
    const absl::Status lower = admit(level);
    if (absl::IsResourceExhausted(lower)) continue;
    RETURN_IF_ERROR(lower);
    advice = absl::StrCat("; depth ", level, " fits (use --depth ", level, ", or raise the limit)");
    break;
  }
  return absl::ResourceExhaustedError(
      absl::StrCat(what, " at depth ", depth, " ", status.message(), advice));
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_LIMITS_H_

// The errors for work that is too large, each naming a depth that is not.
#ifndef ROLEDB_ENGINE_BASE_LIMITS_H_
#define ROLEDB_ENGINE_BASE_LIMITS_H_

#include <cstdint>

#include "absl/functional/function_ref.h"
#include "engine/base/status.h"

namespace roledb {

// The options under which refused work would fit, such as "--depth 2 --landmarks 200".
inline constexpr absl::string_view kFitsMark = "roledb/fits-with";
inline std::string OptionsThatFit(const absl::Status& status) {
  return std::string(status.GetPayload(kFitsMark).value_or(absl::Cord()));
}

inline absl::Status PastBitLimit(int64_t depth, int64_t deepest) {
  return absl::OutOfRangeError(absl::StrCat(
      "depth ", depth, " is past the 63-bit limit on distances; the deepest level that ",
      "fits is ", deepest, " (use --depth ", deepest, ")"));
}

// `refusal` names the work and the limit.
inline absl::Status WithDepthThatFits(absl::string_view refusal, int level) {
  const std::string options = absl::StrCat("--depth ", level);
  return Marked(absl::ResourceExhaustedError(absl::StrCat(refusal, "; depth ", level, " fits (use ",
                                                          options, ", or raise the limit)")),
                kFitsMark, options);
}

// Returns `status`, unless it is a refusal from Work: then adds the deepest level below `depth`
// that `admit` accepts.
inline absl::Status NameDepthThatFits(const absl::Status& status, absl::string_view what, int depth,
                                      absl::FunctionRef<absl::Status(int level)> admit) {
  if (!absl::IsResourceExhausted(status)) return status;
  const std::string refusal = absl::StrCat(what, " at depth ", depth, " ", status.message());
  for (int level = depth - 1; level >= 0; --level) {
    const absl::Status lower = admit(level);
    if (absl::IsResourceExhausted(lower)) continue;
    RETURN_IF_ERROR(lower);
    return WithDepthThatFits(refusal, level);
  }
  return absl::ResourceExhaustedError(refusal + " (raise the limit)");
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_LIMITS_H_

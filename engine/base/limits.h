// The errors for work that is too large, each naming a depth that is not.
#ifndef ROLEDB_ENGINE_BASE_LIMITS_H_
#define ROLEDB_ENGINE_BASE_LIMITS_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "engine/base/status.h"

namespace roledb {

// Attaches to a refusal the values of fields under which the work would fit, so that a front end
// can offer the whole request.
absl::Status FitsWith(absl::Status refusal, std::span<const Mention> fields);
// Those, in the order of their names.
std::vector<Mention> FieldsThatFit(const absl::Status& refusal);

absl::Status PastBitLimit(int64_t depth, int64_t deepest);

// `refusal` names the work and the limit.
absl::Status WithDepthThatFits(absl::string_view refusal, int level);

// Returns `status`, unless it is a refusal from Work: then adds the deepest level below `depth`
// that `admit` accepts.
absl::Status NameDepthThatFits(const absl::Status& status, absl::string_view what, int depth,
                               absl::FunctionRef<absl::Status(int level)> admit);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_LIMITS_H_

// What Drift and History assume when a request does not say.
#ifndef ROLEDB_ENGINE_OPERATIONS_DRIFT_DEFAULTS_H_
#define ROLEDB_ENGINE_OPERATIONS_DRIFT_DEFAULTS_H_

#include <cstdint>

namespace roledb {

inline constexpr uint32_t kDriftDepth = 2;
inline constexpr uint32_t kDriftNights = 28;

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_DRIFT_DEFAULTS_H_

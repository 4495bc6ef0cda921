// Chooses the instruction set for the code that Highway has compiled several times.
//
// Highway's own dispatch is in its shared library, which in some releases calibrates a timer as it
// is loaded. That takes longer than a whole query, so only Highway's headers are used.
#ifndef ROLEDB_ENGINE_DISTANCE_SOLVERS_TARGETS_H_
#define ROLEDB_ENGINE_DISTANCE_SOLVERS_TARGETS_H_

#include <array>
#include <atomic>
#include <cstdint>

namespace roledb {

// From the widest down. The baseline is what the compiler may assume anyway, such as NEON.
enum class VectorTarget : uint8_t { kAvx512, kAvx2, kSse4, kBaseline, kScalar };

VectorTarget WidestVectorTarget();

// The widest that this processor has, unless a test has set a narrower one.
inline std::atomic<VectorTarget>& VectorTargetInUse() {
  static std::atomic<VectorTarget> target = WidestVectorTarget();
  return target;
}

// `versions` are by target, and null where one was not compiled.
template <typename Function>
Function* VersionInUse(const std::array<Function*, 5>& versions) {
  auto target = static_cast<size_t>(VectorTargetInUse().load(std::memory_order_relaxed));
  while (versions[target] == nullptr) ++target;
  return versions[target];
}

}  // namespace roledb

// In place of HWY_DYNAMIC_DISPATCH.
#define ROLEDB_DISPATCH(function)                                                       \
  VersionInUse<decltype(HWY_STATIC_DISPATCH(function))>(                                \
      {HWY_CHOOSE_AVX3(function), HWY_CHOOSE_AVX2(function), HWY_CHOOSE_SSE4(function), \
       &HWY_STATIC_DISPATCH(function), HWY_CHOOSE_FALLBACK(function)})

#endif  // ROLEDB_ENGINE_DISTANCE_SOLVERS_TARGETS_H_

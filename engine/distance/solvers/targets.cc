#include "engine/distance/solvers/targets.h"

namespace roledb {

// Each needs the features that Highway compiles that target with. No processor has AVX2 and FMA
// without F16C, which older compilers cannot ask for.
VectorTarget WidestVectorTarget() {
#if defined(__x86_64__)
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("sse4.2") || !__builtin_cpu_supports("pclmul") ||
      !__builtin_cpu_supports("aes"))
    return VectorTarget::kBaseline;
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
      !__builtin_cpu_supports("bmi2") || !__builtin_cpu_supports("fma"))
    return VectorTarget::kSse4;
  if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512vl") ||
      !__builtin_cpu_supports("avx512dq") || !__builtin_cpu_supports("avx512bw") ||
      !__builtin_cpu_supports("avx512cd"))
    return VectorTarget::kAvx2;
  return VectorTarget::kAvx512;
#else
  return VectorTarget::kBaseline;
#endif
}

}  // namespace roledb

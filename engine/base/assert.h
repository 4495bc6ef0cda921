// Checks of invariants. The Meson option `assertions` turns them on, as the tests, the fuzzers and
// the sanitizer runs do. Otherwise a condition is compiled but never evaluated.
//
// An assertion is for a mistake in roledb. Bad input and a damaged file get a status.
#ifndef ROLEDB_ENGINE_BASE_ASSERT_H_
#define ROLEDB_ENGINE_BASE_ASSERT_H_

#include <cstdio>
#include <cstdlib>

namespace roledb {

[[noreturn]] inline void AssertionFailed(const char* condition, const char* file, int line) {
  std::fprintf(stderr, "%s:%d: assertion failed: %s\n", file, line, condition);
  std::abort();
}

#ifdef ROLEDB_ASSERTIONS
inline constexpr bool kAssertions = true;
#else
inline constexpr bool kAssertions = false;
#endif

#define ROLEDB_ASSERT(condition)         \
  (!::roledb::kAssertions || (condition) \
       ? void()                          \
       : ::roledb::AssertionFailed(#condition, __FILE__, __LINE__))

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_ASSERT_H_

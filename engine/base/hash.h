// Hashes that are the same in every run and on every machine: XXH3, whose output is frozen since
// xxHash 0.8. Stored log positions and the choice of samples depend on them.
#ifndef ROLEDB_ENGINE_BASE_HASH_H_
#define ROLEDB_ENGINE_BASE_HASH_H_

#include <xxhash.h>

#include <cstdint>
#include <memory>

#include "absl/strings/string_view.h"

namespace roledb {

inline uint64_t StableHash(absl::string_view bytes, uint64_t seed = XXH3_64bits(nullptr, 0)) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

// The hash of bytes that come a few at a time.
class RunningHash {
 public:
  RunningHash() {
    if (state_ == nullptr) throw std::bad_alloc();
    XXH3_64bits_reset(state_.get());
  }
  void Add(absl::string_view bytes) {
    XXH3_64bits_update(state_.get(), bytes.data(), bytes.size());
  }
  uint64_t value() const { return XXH3_64bits_digest(state_.get()); }

 private:
  std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state_ = {XXH3_createState(),
                                                                     XXH3_freeState};
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_HASH_H_

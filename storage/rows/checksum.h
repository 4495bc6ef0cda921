// Checksums that are part of the file format: XXH3, whose output is frozen since xxHash 0.8.
#ifndef ROLEDB_STORAGE_ROWS_CHECKSUM_H_
#define ROLEDB_STORAGE_ROWS_CHECKSUM_H_

#include <xxhash.h>

#include <bit>
#include <cstdint>
#include <initializer_list>
#include <span>

#include "absl/strings/string_view.h"

namespace roledb::storage {

static_assert(std::endian::native == std::endian::little, "the file format is little-endian");

inline uint64_t Hash(std::span<const int64_t> numbers, absl::string_view bytes = {}) {
  const uint64_t seed = XXH3_64bits(numbers.data(), numbers.size_bytes());
  return bytes.empty() ? seed : XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

inline uint64_t Hash(std::initializer_list<int64_t> numbers, absl::string_view bytes = {}) {
  return Hash(std::span(numbers.begin(), numbers.size()), bytes);
}

// The low 32 bits, signed, so that SQLite stores them in four bytes.
inline int64_t Checksum(std::initializer_list<int64_t> numbers, absl::string_view bytes = {}) {
  return static_cast<int32_t>(Hash(numbers, bytes));
}

// A digest is a sum of hashes, modulo 2^64.
inline void AddHash(uint64_t hash, int64_t& digest) {
  digest = static_cast<int64_t>(static_cast<uint64_t>(digest) + hash);
}

}  // namespace roledb::storage

#endif  // ROLEDB_STORAGE_ROWS_CHECKSUM_H_

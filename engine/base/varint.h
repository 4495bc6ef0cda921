// Protocol Buffers' varints, for packed rows that are read in inner loops.
#ifndef ROLEDB_ENGINE_BASE_VARINT_H_
#define ROLEDB_ENGINE_BASE_VARINT_H_

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"

namespace roledb {

inline void AppendVarint(uint64_t value, std::string& bytes) {
  for (; value >= 0x80; value >>= 7) bytes.push_back(static_cast<char>(value | 0x80));
  bytes.push_back(static_cast<char>(value));
}

// Takes one off the front. It reads nothing past the end, whatever the bytes are.
inline uint64_t TakeVarint(absl::string_view& bytes) {
  uint64_t value = 0;
  for (unsigned shift = 0; !bytes.empty(); shift += 7) {
    const auto byte = static_cast<uint8_t>(bytes.front());
    bytes.remove_prefix(1);
    value |= uint64_t{byte & 0x7fU} << (shift & 63);
    if (byte < 0x80) break;
  }
  return value;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_VARINT_H_

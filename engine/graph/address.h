// IP addresses and networks, for ids that spell them.

#ifndef ROLEDB_ENGINE_GRAPH_ADDRESS_H_
#define ROLEDB_ENGINE_GRAPH_ADDRESS_H_

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace roledb {

// An IPv4 address is held as ::ffff:a.b.c.d.
using Address = std::array<uint8_t, 16>;
inline constexpr int kVersion4Offset = 96;

struct Network {
  bool Holds(const Address& other) const;

  Address address = {};
  int bits = 0;
};

bool IsVersion4(const Address& address);
std::optional<Address> ParseAddress(absl::string_view text);
std::optional<Network> ParseNetwork(absl::string_view text);
// Each has one spelling, which for IPv6 is that of RFC 5952.
std::string AddressText(const Address& address);
std::string NetworkText(Network network);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_ADDRESS_H_

#include "engine/graph/address.h"

#include <arpa/inet.h>

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"

namespace roledb {
namespace {

constexpr Address kVersion4Start = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff};

Address FirstBits(Address address, int bits) {
  for (int byte = 0; byte < 16; ++byte)
    address[byte] &= static_cast<uint8_t>(0xff00 >> std::clamp(bits - 8 * byte, 0, 8));
  return address;
}

}  // namespace

bool Network::Holds(const Address& other) const {
  return FirstBits(other, bits) == FirstBits(address, bits);
}

bool IsVersion4(const Address& address) {
  return std::equal(address.begin(), address.begin() + kVersion4Offset / 8, kVersion4Start.begin());
}

std::optional<Address> ParseAddress(absl::string_view text) {
  const std::string whole(text);
  Address address = kVersion4Start;
  if (inet_pton(AF_INET, whole.c_str(), &address[kVersion4Offset / 8]) == 1 ||
      inet_pton(AF_INET6, whole.c_str(), address.data()) == 1) {
    return address;
  }
  return std::nullopt;
}

std::optional<Network> ParseNetwork(absl::string_view text) {
  const std::pair<absl::string_view, absl::string_view> parts =
      absl::StrSplit(text, absl::MaxSplits('/', 1));
  const std::optional<Address> address = ParseAddress(parts.first);
  const int offset = absl::StrContains(parts.first, ':') ? 0 : kVersion4Offset;
  int bits = 0;
  if (!address || !absl::SimpleAtoi(parts.second, &bits) || bits < 0 || bits > 128 - offset)
    return std::nullopt;
  return Network{*address, offset + bits};
}

std::string AddressText(const Address& address) {
  const int offset = IsVersion4(address) ? kVersion4Offset : 0;
  std::array<char, INET6_ADDRSTRLEN> text = {};
  inet_ntop(offset == 0 ? AF_INET6 : AF_INET, &address[offset / 8], text.data(), text.size());
  return text.data();
}

std::string NetworkText(Network network) {
  const Address first = FirstBits(network.address, network.bits);
  return absl::StrCat(AddressText(first), "/",
                      network.bits - (IsVersion4(first) ? kVersion4Offset : 0));
}

}  // namespace roledb

#include "engine/graph/kind_rules.h"

#include <arpa/inet.h>

#include <algorithm>
#include <array>
#include <bit>
#include <optional>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// An IPv4 address is held as ::ffff:a.b.c.d.
using Address = std::array<uint8_t, 16>;
constexpr int kVersion4Offset = 96;
constexpr Address kVersion4Start = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff};

struct Network {
  Address address = {};
  int bits = 0;
};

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

std::string NetworkText(Network network) {
  for (int byte = 0; byte < 16; ++byte)
    network.address[byte] &=
        static_cast<uint8_t>(0xff00 >> std::clamp(network.bits - 8 * byte, 0, 8));
  const int offset = IsVersion4(network.address) ? kVersion4Offset : 0;
  std::array<char, INET6_ADDRSTRLEN> text = {};
  inet_ntop(offset == 0 ? AF_INET6 : AF_INET, &network.address[offset / 8], text.data(),
            text.size());
  return absl::StrCat(text.data(), "/", network.bits - offset);
}

}  // namespace

absl::StatusOr<NodePattern> NodePattern::Make(Match match, absl::string_view text) {
  RETURN_IF_ERROR(CheckNodeId(text));
  if (match != kNetwork) return NodePattern{match, std::string(text)};
  const std::optional<Network> network = ParseNetwork(text);
  if (!network) {
    return absl::InvalidArgumentError(
        absl::StrCat(Quoted(text), " is not a network such as 10.0.0.0/8 or 2001:db8::/32"));
  }
  return NodePattern{match, NetworkText(*network)};
}

std::optional<std::string> SmallestNetworkOf(std::span<const absl::string_view> ids) {
  std::optional<Network> network;
  for (const absl::string_view id : ids) {
    const std::optional<Address> address = ParseAddress(id);
    if (!address || (network && IsVersion4(*address) != IsVersion4(network->address)))
      return std::nullopt;
    if (!network) network = {*address, 128};
    for (int byte = 0; 8 * byte < network->bits; ++byte) {
      const auto differing = static_cast<uint8_t>((*address)[byte] ^ network->address[byte]);
      if (differing != 0)
        network->bits = std::min(network->bits, 8 * byte + std::countl_zero(differing));
    }
  }
  return network ? std::optional(NetworkText(*network)) : std::nullopt;
}

bool KindRules::Set(const NodePattern& pattern, Kind kind) {
  if (Find(pattern) == kind) return false;
  if (kind == 0) return rules_.erase(pattern) > 0;
  rules_[pattern] = kind;
  if (pattern.match == NodePattern::kPrefix) prefix_lengths_.insert(pattern.text.size());
  if (pattern.match == NodePattern::kNetwork)
    network_lengths_.insert(ParseNetwork(pattern.text).value_or(Network()).bits);
  return true;
}

Kind KindRules::Find(const NodePattern& pattern) const {
  const auto found = rules_.find(pattern);
  return found == rules_.end() ? 0 : found->second;
}

Kind KindRules::KindOf(absl::string_view id) const {
  if (const Kind kind = Find({NodePattern::kId, std::string(id)}); kind != 0) return kind;
  if (const auto address = network_lengths_.empty() ? std::nullopt : ParseAddress(id)) {
    for (const int bits : network_lengths_) {
      // ::/0 is all of IPv6, and none of IPv4.
      if (IsVersion4(*address) && bits < kVersion4Offset) break;
      if (const Kind kind = Find({NodePattern::kNetwork, NetworkText({*address, bits})}); kind != 0)
        return kind;
    }
  }
  for (const size_t length : prefix_lengths_) {
    if (const Kind kind = Find({NodePattern::kPrefix, std::string(id.substr(0, length))});
        kind != 0)
      return kind;
  }
  return 0;
}

}  // namespace roledb

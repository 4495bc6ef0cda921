#include "engine/graph/kind_rules.h"

#include <algorithm>
#include <array>
#include <bit>
#include <optional>

#include "absl/strings/match.h"
#include "engine/base/text.h"
#include "engine/graph/address.h"

namespace roledb {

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

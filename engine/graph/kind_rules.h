// Gives nodes their kinds, by id, by prefix or by network. A rule also covers nodes that come
// later.
#ifndef ROLEDB_ENGINE_GRAPH_KIND_RULES_H_
#define ROLEDB_ENGINE_GRAPH_KIND_RULES_H_

#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>

#include "engine/graph/channels.h"

namespace roledb {

// Which ids a rule is for.
struct NodePattern {
  // These numbers are stored.
  enum Match : uint8_t { kId, kPrefix, kNetwork };

  // INVALID_ARGUMENT for a bad id or network. A network, such as 10.0.0.0/8, gets its one spelling.
  static absl::StatusOr<NodePattern> Make(Match match, absl::string_view text);

  Match match = kId;
  std::string text;

  auto operator<=>(const NodePattern&) const =
      default;  // NOLINT(modernize-use-nullptr): a false alarm.
};

// The smallest network that holds them all. Nothing unless all are addresses of one version.
std::optional<std::string> SmallestNetworkOf(std::span<const absl::string_view> ids);

class KindRules {
 public:
  // The empty kind deletes the rule. False if nothing changes.
  bool Set(const NodePattern& pattern, Kind kind);
  // The most specific rule wins: that for the id, then the smallest network that holds it, then the
  // longest prefix.
  Kind KindOf(absl::string_view id) const;

  const std::map<NodePattern, Kind>& all() const { return rules_; }
  // 0 if there is no such rule.
  Kind Find(const NodePattern& pattern) const;

 private:
  std::map<NodePattern, Kind> rules_;
  // The lengths to try, longest first: in bytes, and in bits of an IPv6 address.
  std::set<size_t, std::greater<>> prefix_lengths_;
  std::set<int, std::greater<>> network_lengths_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_KIND_RULES_H_
